//! Follows the pointers from each `compatible` to its description, and on to its timings.

use std::collections::{BTreeMap, BTreeSet};

use super::compatibles::{self, pointee};
use super::figures::evaluate;
use super::initializer::{List, Value};
use super::tables::Tables;
use super::timings::TimingTable;
use paneld_model::Diagnostic;

/// Linux 6.12 has under 200 in its largest driver.
pub(super) const MAX_TIMINGS: usize = 2048;
/// How many lists and pointers may lie between a description and its timing.
const MAX_DEPTH: usize = 6;
/// Tables that point at each other many times over could otherwise be walked for hours.
const MAX_VISITS: usize = 4_000_000;

pub(super) struct Panel<'a> {
    /// The name of the table that describes it.
    pub table: Option<&'a str>,
    pub compatibles: Vec<&'a str>,
    /// Never empty.
    pub timings: Vec<PanelTiming<'a>>,
}

pub(super) struct PanelTiming<'a> {
    pub timing: TimingTable<'a>,
    /// The name of the table that holds it.
    pub table: Option<&'a str>,
    /// The lists that lead to it, the outermost first.
    pub owners: Vec<&'a List<'a>>,
}

/// A table's index, and the index of one of its elements if only that is meant.
type Target = (usize, Option<usize>);

struct Walk<'a> {
    tables: &'a Tables<'a>,
    /// The tables that something points at.
    reached: BTreeSet<usize>,
    owners: Vec<&'a List<'a>>,
    found: Vec<PanelTiming<'a>>,
    visits: usize,
    timings: usize,
}

pub(super) fn find<'a>(name: &str, tables: &'a Tables<'a>) -> Result<Vec<Panel<'a>>, Diagnostic> {
    let (owners, found) = (Vec::new(), Vec::new());
    let mut walk = Walk { tables, reached: BTreeSet::new(), owners, found, visits: 0, timings: 0 };
    let compatibles = compatibles::find(tables.words);
    let mut described: BTreeMap<Target, Vec<&str>> = BTreeMap::new();
    for compatible in &compatibles {
        if let Some(target) = compatible.data.and_then(|data| walk.target(data)) {
            described.entry(target).or_default().push(compatible.name);
        }
    }
    let mut panels = Vec::new();
    for (target, compatibles) in described {
        walk.reached.insert(target.0);
        panels.extend(walk.panel(target).map(|panel| Panel { compatibles, ..panel }));
    }
    let has_described_panel = !panels.is_empty();

    // C declares a table before it is pointed at. Going backwards therefore meets a description
    // before its timings, which are then not taken for panels of their own.
    let mut others = Vec::new();
    for index in (0..tables.all.len()).rev() {
        if !walk.reached.contains(&index) {
            others.extend(walk.panels_in(index).into_iter().rev());
        }
    }
    panels.extend(others.into_iter().rev());
    if walk.timings > MAX_TIMINGS || walk.visits > MAX_VISITS {
        let limits = format!("{MAX_TIMINGS} timings or {MAX_VISITS} fields that lead to them");
        return Err(Diagnostic::plain(format!("{name} has more than the limit of {limits}")));
    }

    // A driver for one panel has its timing in its code, and no `data` that leads there.
    if let ([only], false) = (panels.as_mut_slice(), has_described_panel) {
        let own = compatibles.iter().filter(|compatible| {
            compatible.data.is_none_or(|(table, _)| tables.named(table).is_some())
        });
        only.compatibles = own.map(|compatible| compatible.name).collect();
    }
    Ok(panels)
}

impl<'a> Walk<'a> {
    fn target(&self, (table, index): (&str, Option<&str>)) -> Option<Target> {
        let element = index.map(|index| evaluate(&[index])).transpose().ok()?;
        Some((self.tables.named(table)?, element.map(|element| element as usize)))
    }

    /// An array of descriptions has a panel in each element. Any other table is one panel.
    fn panels_in(&mut self, index: usize) -> Vec<Panel<'a>> {
        let Some(whole) = self.panel((index, None)) else { return Vec::new() };
        let list = &self.tables.all[index].list;
        if list.elements().next().is_none() || whole.timings.iter().all(|it| it.owners.len() < 2) {
            return vec![whole];
        }
        let mut panels: Vec<Panel> = Vec::new();
        let element = |timing: &PanelTiming| timing.owners.get(1).map(|owner| owner.start);
        for timing in whole.timings {
            match panels.last_mut().filter(|last| element(&last.timings[0]) == element(&timing)) {
                Some(last) => last.timings.push(timing),
                None => {
                    panels.push(Panel { compatibles: Vec::new(), timings: vec![timing], ..whole })
                }
            }
        }
        panels
    }

    fn panel(&mut self, target: Target) -> Option<Panel<'a>> {
        self.follow(target);
        let mut timings = std::mem::take(&mut self.found);
        timings.sort_by_key(|found| !found.timing.is_preferred());
        let table = self.tables.all[target.0].name;
        (!timings.is_empty()).then_some(Panel { table, compatibles: Vec::new(), timings })
    }

    fn follow(&mut self, (index, element): Target) {
        let list = &self.tables.all[index].list;
        match element.map(|element| list.items.get(element).map(|item| &item.value)) {
            None => self.visit(list, index),
            Some(Some(Value::List(element))) => self.visit(element, index),
            Some(_) => {}
        }
    }

    /// `list` is the table with this index, or a part of it.
    fn visit(&mut self, list: &'a List<'a>, index: usize) {
        self.visits += list.items.len() + 1;
        if self.owners.len() > MAX_DEPTH || self.visits > MAX_VISITS || self.timings > MAX_TIMINGS {
            return;
        }
        // The entries of a match table are followed one by one, each for its own compatible.
        if list.has("compatible") && list.has("data") {
            return;
        }
        let table = &self.tables.all[index];
        if table.kind.is_some_and(|kind| kind.ends_with("_device_id")) {
            return;
        }
        if let Some(timing) = TimingTable::new(self.tables, list, table.kind) {
            self.timings += 1;
            let owners = self.owners.clone();
            return self.found.push(PanelTiming { timing, table: table.name, owners });
        }
        self.owners.push(list);
        for item in &list.items {
            let found_before = self.found.len();
            match &item.value {
                Value::List(inner) => self.visit(inner, index),
                value => {
                    let target =
                        pointee(self.tables.words_of(value)).and_then(|it| self.target(it));
                    if let Some(target) = target.filter(|(other, _)| *other != index) {
                        self.reached.insert(target.0);
                        self.follow(target);
                    }
                }
            }
            // The driver reads only as many elements as `num_modes` or `num_timings` says.
            if let ([field], true) = (item.path.as_slice(), self.found.len() > found_before + 1) {
                let count = list.get(&format!("num_{field}"));
                if let Some(Ok(count @ 1..)) = count.map(|it| evaluate(self.tables.words_of(it))) {
                    self.found.truncate(found_before.saturating_add(count as usize));
                }
            }
        }
        self.owners.pop();
    }
}
