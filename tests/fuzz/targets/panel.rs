//! Panel files, their standard modes, their exports and their diagrams.
#![no_main]

use paneld_panels::diagram::Cycle;
use paneld_panels::export::{Format, export};
use paneld_panels::solver::Solver;
use paneld_panels::spec::Porches;
use paneld_panels::{Panel, RateRequest, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Source::decode("fuzz".to_owned(), bytes).and_then(Panel::parse) {
        Ok(panel) => {
            for solution in Solver::new(&panel).standard_modes() {
                let verdict = panel.judge(&solution.mode, &Porches::default());
                assert!(verdict.is_ok(), "{}: {verdict:?}", solution.mode);
            }
            let cycle = Cycle::new(&panel);
            assert!(cycle.text().contains("VCC") && cycle.svg().ends_with("</svg>\n"));
            let format = [Format::Dts, Format::Edid, Format::Modeline][bytes.len() % 3];
            if let Ok(exported) = export(&panel, None, &[RateRequest::Typical], format) {
                assert!(format != Format::Edid || exported.bytes.len() == 128);
            }
        }
        Err(refusal) => assert!(!refusal.to_string().is_empty()),
    }
});
