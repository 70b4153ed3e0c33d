//! Timings of several lines: fbset's, X's and edid-decode's.

use crate::import_support::*;
use paneld_panels::Mode;
use proptest::prelude::*;

const FBSET: &str = "mode \"small-60\"\n    # D: 50.000 MHz\n    geometry 1024 600 1024 1200 32\n    \
                     timings 20000 144 40 11 3 104 10\n    vsync high\n    rgba 8/16,8/8,8/0,0/0\nendmode\n";
const XORG: &str = "Mode \"small\"\n  DotClock 50\n  HTimings 1024 1064 1168 1312\n  \
                    VTimings 600 603 613 624\n  Flags \"-HSync\" \"+VSync\"\nEndMode\n";
const X_LOG: &str = "[ 9.1] (II) intel(0): Supported detailed timing:\n\
    [ 9.1] (II) intel(0): clock: 50.0 MHz   Image Size:  222 x 125 mm\n\
    [ 9.1] (II) intel(0): h_active: 1024  h_sync: 1064  h_sync_end 1168 h_blank_end 1312 h_border: 0\n\
    [ 9.1] (II) intel(0): v_active: 600  v_sync: 603  v_sync_end 613 v_blanking: 624 v_border: 0\n";
const XRANDR: &str = "  1024x600 (0x4b) 50.000MHz -HSync +VSync *current +preferred\n\
    \th: width  1024 start 1064 end 1168 total 1312 skew    0 clock  38.11KHz\n\
    \tv: height  600 start  603 end  613 total  624           clock  61.07Hz\n";
const DTD: &str = "DTD 1:  1024x600   61.073 Hz 128:75   38.110 kHz  50.000000 MHz (222 mm x 125 mm)\n\
    Hfront   40 Hsync 104 Hback  144 Hpol N\n  Vfront    3 Vsync  10 Vback   11 Vpol P\n";
const OLD_DTD: &str = "Detailed mode: Clock 50.000 MHz, 222 mm x 125 mm\n\
    1024 1064 1168 1312 hborder 0\n  600  603  613  624 vborder 0\n  -hsync +vsync\n";

fn small() -> Mode {
    Mode { hsync_positive: false, ..mode(50_000, [1024, 40, 104, 144], [600, 3, 10, 11]) }
}

#[test]
fn every_block_gives_the_same_mode() {
    let fbset_info = format!("{FBSET}\nFrame buffer device information:\n    Name : mxcfb\n");
    let in_monitor = format!("Section \"Monitor\"\n{XORG}EndSection\n");
    let mailed = XORG.replace('\n', "\n> ").replace("1168 ", "1168\n> ");
    let one_line = XORG.replace('\n', " ");
    for text in [FBSET, &fbset_info, &in_monitor, &mailed, &one_line, XRANDR, DTD, OLD_DTD] {
        assert_eq!(modes(&read(text)), [small()], "{text}");
    }
    assert_eq!(panel(&read(OLD_DTD)).screen.size_mm, Some([222.0, 125.0]));
}

#[test]
fn the_logs_detailed_timing_is_read_and_gives_way_to_its_exact_modeline() {
    let alone = read(X_LOG);
    assert_eq!(modes(&alone), [Mode { hsync_positive: true, ..small() }]);
    assert_remarks(&alone.remarks, "tenths of a MHz");

    let both = read(format!(
        "{X_LOG}Modeline \"a\"x0.0 25.2 640 656 752 800 480 490 492 525\n\
         Modeline \"b\"x0.0 50.03 1024 1064 1168 1312 600 603 613 624 -hsync +vsync\n"
    ));
    assert_eq!((modes(&both)[0], both.modes.len()), (Mode { clock_khz: 50_030, ..small() }, 2));
    assert_eq!(panel(&both).screen.size_mm, Some([222.0, 125.0]));
}

#[test]
fn a_block_is_chosen_by_its_name_and_a_damaged_one_spoils_no_other() {
    let other = FBSET.replace("small-60", "small-60-slow").replace("20000", "25000");
    let text = format!("{other}{}{FBSET}", FBSET.replace("small-60", "bad").replace("104 10", "1"));
    let imported = read_with(&text, |options| options.timing = Some("small-60".to_owned()));
    assert_eq!(modes(&imported)[0], small());
    assert_remarks(&imported.remarks, "Timing 2 is left out: input:8: `timings` has 7 figures");
}

#[test]
fn a_block_without_its_ends_is_read_with_a_remark() {
    let imported = read(
        "geometry 1024 600 1024 600 16\ntimings 20000 144 40 11 3 104 10\nvsync high\nAny idea?",
    );
    assert_eq!(modes(&imported), [small()]);
    assert_remarks(&imported.remarks, "has no end");
}

#[test]
fn a_bad_block_is_refused_with_its_cause() {
    let field = X_LOG.replace(
        "600  v_sync: 603  v_sync_end 613 v_blanking: 624",
        "540 v_sync: 542 v_sync_end 547 v_blanking: 562",
    );
    assert_refused(field, "one field of an interlaced");
    for (block, good, bad, cause) in [
        (FBSET, "vsync high", "laced true", "input:1: the timing is interlaced"),
        (FBSET, "vsync high", "double true", "double-scanned"),
        (FBSET, "vsync high", "vsync hi", "`vsync` is low or high, not `hi`"),
        (FBSET, "vsync high", "vsink high", "no keyword `vsink`"),
        (FBSET, "20000", "0", "the pixel clock is 0 ps"),
        (FBSET, "geometry", "#", "no `geometry`"),
        (XORG, "\"+VSync\"", "\"Interlace\"", "interlaced"),
        (XORG, "EndMode", "VScan 2", "double-scanned"),
        (XORG, "1064 1168 1312", "40 104 144", "must rise"),
        (XORG, "DotClock 50", "DotClock 50000", "`50000` is not a clock"),
        (X_LOG, "v_blanking: 624", "", "input:2: this timing is cut short: it has no `v_blanking`"),
        (XRANDR, "+VSync", "+VSync DoubleScan", "double-scanned"),
        (DTD, "1024x600 ", "1024x600i", "interlaced"),
    ] {
        assert_refused(block.replace(good, bad), cause);
    }
}

#[test]
fn a_terminals_colour_codes_hide_no_timing() {
    let coloured = DTD.replace("DTD", "\x1b[01;31m\x1b[KDTD\x1b[m\x1b[K");
    assert_eq!(modes(&read(coloured)), [small()]);
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn an_fbset_mode_gives_its_own_figures(wanted in any_mode()) {
        let ([hf, hs, hb], [vf, vs, vb]) = (wanted.horizontal_porches(), wanted.vertical_porches());
        let [h, v] = [wanted.hsync_positive, wanted.vsync_positive].map(|it| if it { "high" } else { "low" });
        let Mode { hdisplay, vdisplay, .. } = wanted;
        let imported = read(format!(
            "mode \"a\"\ngeometry {hdisplay} {vdisplay} 1 1 8\ntimings 13468 {hb} {hf} {vb} {vf} {hs} {vs}\nhsync {h}\nvsync {v}\nendmode"
        ));
        prop_assert_eq!(modes(&imported), [Mode { clock_khz: 74_250, ..wanted }]);
    }

    #[test]
    fn damaged_blocks_are_refused_or_sound(
        bytes in damaged([FBSET, XORG, X_LOG, XRANDR, DTD, OLD_DTD].concat().into())
    ) {
        assert_sound(&bytes);
    }
}
