//! The patterns, pixel by pixel, and the faults that they are to show.

use std::collections::BTreeSet;

use paneld_panels::catalog;
use paneld_panels::pattern::{Fault, Pattern};
use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};

type Row = Vec<[u16; 3]>;

fn picture(pattern: Pattern, size: [u32; 2], bits: u8) -> Vec<Row> {
    let bands = pattern.bands_at_size(size, bits);
    bands.flat_map(|(rows, pixels)| rows.map(move |_| pixels.clone())).collect()
}

fn through(fault: Fault, mut row: Row, bits: u8) -> Row {
    fault.apply(&mut row, bits);
    row
}

fn reds(row: &Row) -> Vec<u16> {
    row.iter().map(|pixel| pixel[0]).collect()
}

#[test]
fn bands_cover_every_screen_once_with_values_in_range() {
    let mut screens: Vec<_> = catalog::built_in().unwrap().into_iter().map(|p| p.screen).collect();
    for (width, height) in [(1, 1), (2, 3), (7, 1)] {
        let mut tiny = screens[0].clone();
        (tiny.width, tiny.height) = (width, height);
        screens.push(tiny);
    }
    for screen in &screens {
        for (&pattern, bits) in Pattern::ALL.iter().flat_map(|p| [(p, 6), (p, 10)]) {
            let mut next = 0;
            for (rows, pixels) in pattern.bands(screen, bits) {
                assert!(rows.start == next && rows.end > next, "{pattern}");
                assert_eq!(pixels.len(), screen.width as usize);
                assert!(pixels.as_flattened().iter().all(|level| level >> bits == 0), "{pattern}");
                next = rows.end;
            }
            assert_eq!(next, screen.height, "{pattern}");
        }
    }
}

#[test]
fn names_round_trip_and_a_slip_gets_the_near_name() {
    for &pattern in Pattern::ALL {
        let name = pattern.to_string();
        assert_eq!(name.to_uppercase().parse(), Ok(pattern));
        assert_eq!(Pattern::deserialize(StrDeserializer::<Error>::new(&name)), Ok(pattern));
    }
    assert_eq!("Gray_Ramp".parse(), Ok(Pattern::GreyRamp));
    let refusal = "mosiac".parse::<Pattern>().unwrap_err();
    assert_eq!(refusal, "unknown pattern `mosiac`; did you mean `mosaic`?");
}

#[test]
fn the_bars_are_the_eight_colours_that_their_names_give() {
    let names = ["white", "yellow", "cyan", "green", "magenta", "red", "blue", "black"];
    let alone = names.map(|name| picture(name.parse().unwrap(), [1, 1], 1)[0][0]);
    let colours =
        [[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]];
    assert_eq!(alone, colours);
    assert_eq!(picture(Pattern::Bars, [8, 1], 1)[0], colours);
}

#[test]
fn a_ramp_rises_through_every_level_of_the_depth() {
    for (pattern, bits, count) in
        [(Pattern::GreyRamp, 8, 256), (Pattern::ColourRamps, 10, 1024), (Pattern::GreySteps, 8, 64)]
    {
        let levels = reds(&picture(pattern, [1366, 4], bits)[0]);
        assert!(levels.is_sorted());
        assert_eq!((levels[0], levels[1365]), (0, (1 << bits) - 1));
        assert_eq!(BTreeSet::from_iter(levels).len(), count);
    }
}

#[test]
fn the_power_patterns_alternate() {
    for (y, row) in picture(Pattern::Mosaic, [16, 12], 1).iter().enumerate() {
        let tiles: Vec<u16> = (0..16).map(|x| (x / 2 + y as u16 / 2 + 1) % 2).collect();
        assert_eq!(reds(row), tiles);
    }
    assert_eq!(reds(&picture(Pattern::Stripes, [4, 1], 8)[0]), [255, 0, 255, 0]);
    assert_eq!(picture(Pattern::RgbStripes, [3, 1], 1)[0], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]);
}

#[test]
fn the_border_is_one_pixel_wide_and_its_mark_is_top_left() {
    let mut marked = 0;
    for (y, row) in picture(Pattern::Border, [160, 90], 1).iter().enumerate() {
        for (x, level) in reds(row).into_iter().enumerate() {
            if (2..40).contains(&x) && (2..30).contains(&y) {
                marked += level;
            } else {
                assert_eq!(level == 1, x % 159 == 0 || y % 89 == 0, "at {x}, {y}");
            }
        }
    }
    assert_eq!(marked, 10 * 3 * 3);
}

#[test]
fn a_mismatch_moves_each_bit_as_the_tables_say_and_the_other_moves_it_back() {
    let tables: [&[u16]; 2] =
        [&[4, 8, 16, 32, 64, 128, 1, 2], &[16, 32, 64, 128, 256, 512, 4, 8, 1, 2]];
    for shown in tables {
        let bits = shown.len() as u8;
        let sent: Row = (0..bits).map(|bit| [1 << bit; 3]).collect();
        let wrong = through(Fault::VesaAsJeida, sent.clone(), bits);
        assert_eq!(reds(&wrong), shown);
        assert_eq!(through(Fault::JeidaAsVesa, wrong, bits), sent);
    }
}

#[test]
fn the_word_in_the_mapping_pattern_shows_only_under_a_mismatch() {
    let contrast = |row: &Row| reds(row).iter().max().unwrap() - reds(row).iter().min().unwrap();
    for bits in [8, 10] {
        let row = picture(Pattern::Mapping, [180, 100], bits).swap_remove(35);
        assert_eq!(contrast(&row), 1);
        for fault in [Fault::VesaAsJeida, Fault::JeidaAsVesa] {
            assert!(contrast(&through(fault, row.clone(), bits)) > 1 << (bits - 1));
        }
    }
}

#[test]
fn swapped_ports_split_a_line_of_the_ports_pattern_in_two() {
    let row = picture(Pattern::Ports, [16, 2], 1).swap_remove(0);
    assert_eq!(reds(&row)[5..11], [0, 0, 1, 1, 0, 0]);
    assert_eq!(reds(&through(Fault::SwappedPorts, row, 1))[5..11], [0, 1, 0, 0, 1, 0]);
}
