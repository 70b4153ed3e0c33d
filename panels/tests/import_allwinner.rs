//! Allwinner's fex files, trees and mode strings.

use paneld_panels::Mode;
use proptest::prelude::*;

use crate::import_support::*;

const FEX: &str = include_str!("../../tests/fuzz/seeds/allwinner-old.fex");
/// What sunxi-fexc makes of `FEX`.
const COMPILED: &[u8] = include_bytes!("../../tests/fuzz/seeds/allwinner-old.bin");
const TREE: &str = include_str!("../../tests/fuzz/seeds/allwinner-tree.dts");
const CONFIG: &str = include_str!("../../tests/fuzz/seeds/allwinner-mode.txt");

fn fex_mode() -> Mode {
    Mode { vsync_positive: false, ..mode(68_000, [1280, 50, 24, 66], [768, 12, 1, 17]) }
}

fn config_mode() -> Mode {
    Mode { vsync_positive: false, ..mode(64_000, [1280, 44, 30, 70], [720, 4, 5, 13]) }
}

#[test]
fn an_old_fex_has_half_lines_and_the_sync_in_its_back_porch() {
    for bytes in [FEX.as_bytes(), COMPILED] {
        let imported = read(bytes);
        assert_eq!(modes(&imported), [fex_mode()]);
        assert_rows(&imported, &["ports = 1", "[\"jeida-24\"]"]);
        assert_remarks(&imported.remarks, "read as half lines, so a frame has 798: `lcd_io_cfg0`");
        assert_remarks(&imported.remarks, "The vsync width is 0");
        assert_remarks(&imported.remarks, "12500 Hz (a period of 80000 ns), active low");
        assert_remarks(&imported.remarks, "3, active high).");
        assert!(!imported.panel_file.contains("`lcd_power`"), "the line is not used");
        assert_lacks_nothing(&imported);
    }
}

#[test]
fn the_keys_tell_half_lines_from_whole_ones_and_else_the_figures_do() {
    for (clock_mhz, vt, more, lines, words) in [
        (30, 1060, "lcd_lvds_ch = 0", 530, "a key of the A10"),
        (60, 1060, "lcd_lvds_ch = 0", 530, "a key of the A10"),
        (30, 1060, "lcd_lvds_if = 0", 1060, "chips after the A20"),
        (30, 1060, "", 530, "nearer to 60"),
        (60, 1060, "", 1060, "nearer to 60"),
        (30, 530, "", 530, "no room"),
        (30, 530, "lcd_lvds_ch = 0", 530, "though `lcd_lvds_ch`"),
    ] {
        let imported = read(format!(
            "lcd_x=800\nlcd_y=480\nlcd_ht=944\nlcd_hbp=60\nlcd_vbp=20\nlcd_vt={vt}\nlcd_dclk_freq={clock_mhz}\n{more}"
        ));
        assert_eq!(imported.modes[0].mode.vtotal, lines, "{clock_mhz} {vt} {more}");
        assert_remarks(&imported.remarks, words);
    }
}

#[test]
fn a_tree_has_the_same_keys() {
    let imported = read(TREE);
    let expected = mode(120_000, [1680, 56, 32, 80], [1050, 5, 6, 21]);
    assert_eq!(typical(&panel(&imported)), Mode { hsync_positive: false, ..expected });
    assert_rows(&imported, &["ports = 2", "[\"vesa-24\"]", "size_mm = [474, 296]"]);
    assert_remarks(
        &imported.remarks,
        "`lcd_bl_en` (PE12, active low), `lcd_gpio_0` (PH5, active high), `lcd_power` (vcc-panel)",
    );
    assert_remarks(&imported.remarks, "in the panel's driver, `hall_lcd`");
    assert_lacks_nothing(&imported);
}

#[test]
fn delay_keys_add_up_to_the_spans() {
    let delays = "lcd_delay_on_power = <12>; lcd_delay_on_tcon = <640>; lcd_delay_on_bl = <70>;
        lcd_delay_off_tcon = <8>; lcd_delay_off_panel = <3>; lcd_delay_off_bl = <260>; lcd_used";
    let imported = read(TREE.replace("lcd_used", delays));
    // The driver has 50 ms for the missing `lcd_delay_on_panel`. The time off stays assumed.
    assert_eq!(least_waits_ms(&imported), [12 + 50, 640, 260, 8 + 3, 1000]);
    assert_remarks(&imported.remarks, "70 ms of `lcd_delay_on_bl` pass after the backlight is on");
}

#[test]
fn each_kind_of_link_is_read() {
    for (old, new, row) in [
        ("lcd_lvds_ch = 0", "lcd_lvds_ch = 1", "ports = 2"),
        ("lcd_lvds_ch = 0", "lcd_lvds_if = 2", "ports = 1"),
        ("lcd_lvds_mode = 1", "lcd_lvds_mode = 0", "[\"vesa-24\"]"),
        ("lcd_lvds_bitwidth = 0", "lcd_lvds_colordepth = 1", "[\"jeida-18\"]"),
        ("lcd_if = 3", "lcd_if = 0\nlcd_frm = 1", "\"rgb\"\nbits_per_colour = 6"),
        ("lcd_if = 3", "lcd_if = 5\nlcd_edp_tx_lane = 2", "lanes = 2"),
        ("lcd_if = 3", "lcd_if = 4", "is for DSI"),
    ] {
        assert_rows(&read(FEX.replacen(old, new, 1)), &[row]);
    }
}

#[test]
fn what_is_doubtful_gets_a_remark() {
    for (old, new, words) in [
        ("lcd_used = 1", "lcd_used = 0", "the board does not run this timing"),
        ("freq = 68", "freq = 68000000", "68000000 is read as Hz"),
        ("lcd_lvds_mode = 1", "lcd_lvds_mode = 4", "input:17: `lcd_lvds_mode` is 4, not 0 to 1"),
        ("lcd_lvds_mode = 1", "lcd_lvds_mode 1", "`=` is missing"),
        ("lcd_lvds_mode = 1", "lcd_lvds_order = 1", "`lcd_lvds_order`"),
        ("lcd_pwm_pol", "lcd_power_delay = 40\nlcd_pwm_pol", "the waits: `lcd_power_delay`"),
        ("lcd_pwm_pol", "lcd_frm = 1\nlcd_pwm_pol", "`lcd_frm` dithers to 6"),
        ("lcd_pwm_pol", "lcd_width = 90\nlcd_height = 90\nlcd_pwm_pol", "another shape"),
    ] {
        let imported = read(FEX.replace(old, new));
        assert_eq!(modes(&imported), [fex_mode()]);
        assert_remarks(&imported.remarks, words);
        assert_lacks_nothing(&imported);
    }
}

#[test]
fn other_spellings_of_a_fex_read_alike() {
    let quoted_mail: String = FEX.lines().map(|line| format!("> {line}\n")).collect();
    let with_semicolons = FEX.replace(" = ", "\t=").replace("68\n", "68;\n");
    let coloured = FEX.replace("lcd_io_cfg0", "\u{1b}[01;31mlcd_io_cfg0\u{1b}[m");
    let patch = FEX.replace("lcd_io_cfg0", "-lcd_io_cfg0 = 0\n+lcd_io_cfg0");
    let line_ends = ["\r\n", "\r"].map(|end| FEX.replace('\n', end));
    for text in [quoted_mail, with_semicolons, coloured, patch].into_iter().chain(line_ends) {
        assert_eq!(modes(&read(text)), [fex_mode()]);
    }
}

#[test]
fn a_damaged_fex_is_refused_at_its_line() {
    for (old, new, words) in [
        ("lcd_ht = 1420\n", "", "input:4: `lcd_ht` is missing"),
        ("1420", "1300", "input:11: the horizontal total of 1300 is less"),
        ("1420", "1,420", "input:11: `lcd_ht`: `1,420` is not a whole number"),
        ("1420", "01420", "octal"),
        ("1420", "1420\nlcd_ht = 1440", "input:12: `lcd_ht`: it is given twice"),
        ("hspw = 24", "hspw = 95", "cannot be less than the sync of 95"),
        ("hspw = 24", "hspw = 24\nlcd_hspw = 20", "`lcd_hspw` is 20 but `lcd_hv_hspw` is 24"),
        ("lcd_if = 3", "lcd_if = 0\nlcd_hv_if = 8", "serial RGB"),
        ("lcd_used = 1\nlcd_x = 1280", "lcd_used = 0\nlcd_x = 0", "`lcd_used` is 0"),
    ] {
        assert_refused(FEX.replacen(old, new, 1), words);
    }
    assert_refused("[dram_para]\ndram_clk = 408\n", "no section such as `[lcd0_para]`");
    assert_refused(FEX.repeat(200), "limit of 256");
    let keys: String = (0..1100).map(|number| format!("lcd_key{number} = 1\n")).collect();
    assert_refused(format!("{FEX}{keys}"), "limit of 1024 keys");
    assert_refused(&COMPILED[..400], "is a damaged script.bin");
}

#[test]
fn a_mode_string_takes_its_link_from_the_options_beside_it() {
    let imported = read(CONFIG);
    assert_eq!(modes(&imported), [config_mode()]);
    assert_rows(&imported, &["ports = 1\n", "[\"vesa-24\"]\n"]);
    assert_remarks(&imported.remarks, "`PC2` for the supply, `PB7` for an active low PWM");
    assert_rows(&read(CONFIG.replace("depth:24", "depth:18")), &["[\"jeida-18\"]"]);
    let parallel = CONFIG.replace("PANEL_LVDS=y", "BL_PWM_ACTIVE_LOW=n");
    assert_rows(&read(parallel), &["interface = \"rgb\"", "an active high PWM"]);
}

#[test]
fn a_mode_string_is_found_wherever_it_stands() {
    let rest = "le:70,ri:44,up:13,lo:4,hs:30,vs:5,sync:1";
    for text in [
        format!("CONFIG_VIDEO_LCD_MODE=\"pclk_khz:64000,{rest},y:720,x:1280\""),
        format!("x:1280, y:720, pclk_khz:64000,\n  {rest}"),
        format!("setenv videomode video=ctfb:x:1280,y:720,pclk:15625,{rest}"),
        format!("#define MODE \"x:1280,y:720,\" \\\n\t\"pclk_khz:64000,{rest}\\0\""),
    ] {
        assert_eq!(modes(&read(&text)), [config_mode()], "{text}");
    }
}

#[test]
fn a_damaged_mode_string_is_refused() {
    assert_refused(CONFIG.replace("ri:44,", ""), "input:3: the mode string has no `ri:`");
    assert_refused(CONFIG.replace("64000", "64.5"), "`64.5` is not a whole number");
    assert_refused(CONFIG.replace("vmode:0", "vmode:1"), "interlaced");
    assert_refused(CONFIG.repeat(257), "limit of 256");
    assert_refused("video-mode=sunxi:1280x720-24@60,monitor=lcd", "only names a size");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_mode_comes_back(mode in any_mode(), is_old: bool) {
        let mode = Mode { clock_khz: mode.clock_khz / 1000 * 1000, ..mode };
        let Mode { hdisplay: x, vdisplay: y, htotal, vtotal, clock_khz, .. } = mode;
        let [ri, hs, le] = [mode.hsync_start - x, mode.hsync_end - mode.hsync_start, htotal - mode.hsync_end];
        let [lo, vs, up] = [mode.vsync_start - y, mode.vsync_end - mode.vsync_start, vtotal - mode.vsync_end];
        let [h, v] = [mode.hsync_positive, mode.vsync_positive].map(u32::from);
        let string = format!(
            "x:{x},y:{y},pclk_khz:{clock_khz},le:{le},ri:{ri},up:{up},lo:{lo},hs:{hs},vs:{vs},sync:{}",
            h + 2 * v
        );
        prop_assert_eq!(modes(&read(string)), [mode]);

        let by_chip = match is_old {
            true => format!("lcd_vt={}\nlcd_io_cfg0={}", vtotal * 2, (2 * h + v) << 24),
            false => format!("lcd_vt={vtotal}\nlcd_hv_sync_polarity={}", 2 * h + v),
        };
        let fex = format!(
            "[lcd0]\nlcd_x={x}\nlcd_y={y}\nlcd_ht={htotal}\nlcd_hspw={hs}\nlcd_vspw={vs}
            lcd_hbp={}\nlcd_vbp={}\nlcd_dclk_freq={}\nlcd_if=0\n{by_chip}",
            hs + le, vs + up, clock_khz / 1000
        );
        prop_assert_eq!(modes(&read(fex)), [mode]);
    }

    #[test]
    fn damage_never_makes_an_unsound_panel(
        fex in damaged(FEX.into()),
        compiled in damaged(COMPILED.into()),
        config in damaged(CONFIG.into()),
    ) {
        [fex, compiled, config].iter().for_each(|bytes| assert_sound(bytes));
    }

    #[test]
    fn an_extreme_figure_never_makes_an_unsound_panel(
        fex in with_a_figure_changed(FEX),
        tree in with_a_figure_changed(TREE),
        config in with_a_figure_changed(CONFIG),
    ) {
        [fex, tree, config].iter().for_each(|text| assert_sound(text.as_bytes()));
    }
}
