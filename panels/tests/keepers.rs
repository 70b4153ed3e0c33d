//! Boards that leave signals to the kernel or to nobody, and who then keeps each window.

use std::time::Duration;

use paneld_panels::board::{KernelLight, KernelSupply, SupplyOrder, TreePower};
use paneld_panels::{Board, Diagnostic, Source};

use crate::panel_text::{assert_has, lines};

const KERNEL: &str = "VCC = { owner = 'kernel' }";
const ALWAYS_ON: &str = "VCC = { strapped = 'high' }";

/// `rest` goes on from `[backlight]`, which has a device.
fn parse(panel: &str, pins: &str, rest: &str) -> Result<Board, Diagnostic> {
    let text = format!("panel = '{panel}'\n[pins]\n{pins}\n[backlight]\ndevice = 'light'\n{rest}");
    Board::parse(Source::new("board.toml", text))
}

fn tree(change: impl FnOnce(&mut KernelSupply, &mut KernelLight)) -> TreePower {
    let (mut supply, mut light) = (KernelSupply::default(), KernelLight::default());
    (supply.regulator, supply.order) = (Some("/vcc".to_owned()), SupplyOrder::BeforeLink);
    (supply.startup_delay, light.node) = (Duration::from_millis(25), "/light".to_owned());
    change(&mut supply, &mut light);
    let mut tree = TreePower::default();
    (tree.panel_node, tree.linked_backlight) = ("/panel".to_owned(), Some("/light".to_owned()));
    (tree.supply, tree.light) = (Some(supply), Some(light));
    tree
}

fn keeper_of(board: &Board, name: &str) -> String {
    let keeping = board.keepings().into_iter().find(|it| it.name == name).unwrap();
    format!("{}{}: {}", keeping.keeper, if keeping.is_doubtful { "?" } else { "" }, keeping.reason)
}

#[test]
fn the_wait_for_the_video_is_the_trees_only_if_its_regulator_and_driver_give_it() {
    type Change = fn(&mut KernelSupply, &mut KernelLight);
    let measured = "[power]\nvcc_rise_ms = 5";
    let cases: [(&str, Change, &str); 10] = [
        (measured, |_, _| {}, "the device tree: /vcc waits 25 ms"),
        (
            "",
            |_, _| {},
            "the device tree?: /vcc waits 25 ms, which is enough if VCC rises within 5 ms",
        ),
        (
            "[power]\nvcc_rise_ms = 6",
            |_, _| {},
            "nobody: /vcc waits 25 ms; give it `startup-delay-us = <26000>`",
        ),
        (
            measured,
            |it, _| it.startup_delay = Duration::from_millis(56),
            "nobody: /vcc waits 56 ms",
        ),
        (
            measured,
            |it, _| it.order = SupplyOrder::AfterLink,
            "nobody: this SoC's driver starts the link before VCC",
        ),
        (
            measured,
            |it, _| it.order = SupplyOrder::Unknown,
            "the device tree?: /vcc waits 25 ms; nothing is known",
        ),
        (
            measured,
            |it, _| it.has_hidden_delay = true,
            "the device tree?: /vcc waits 25 ms, and the drivers add",
        ),
        (
            measured,
            |it, _| it.is_on_at_boot = true,
            "nobody: VCC is on from boot; take `regulator-boot-on` out of /vcc",
        ),
        (
            measured,
            |it, _| it.shared_with = Some("/touch".into()),
            "nobody: /touch can keep /vcc on",
        ),
        (
            measured,
            |it, _| (it.regulator, it.startup_delay) = (None, Duration::ZERO),
            "nobody: `enable-gpios` has no wait",
        ),
    ];
    for (rest, change, expected) in cases {
        let board = parse("claa320wa01", KERNEL, rest).unwrap();
        let board = board.with_tree_power(Some(&tree(change))).unwrap();
        assert_has(&keeper_of(&board, "vcc_to_video_ms"), expected);
        assert_eq!(board.check_windows().is_err(), expected.starts_with("nobody"), "{expected}");
        for name in ["vcc_off_time_ms", "video_to_backlight_ms", "backlight_off_to_video_off_ms"] {
            assert_eq!(keeper_of(&board, name), "paneld: ");
        }
    }
}

#[test]
fn without_a_tree_the_file_says_what_one_must_have_and_a_machine_with_none_refuses_it() {
    let board = parse("claa320wa01", KERNEL, "[power]\nvcc_rise_ms = 2").unwrap();
    assert_has(&keeper_of(&board, "vcc_to_video_ms"), "needs `startup-delay-us = <22000>`");
    assert_eq!(board.check_windows(), Ok(Vec::new()));
    let refusal = board.with_tree_power(None).unwrap().check_windows().unwrap_err();
    assert_has(&refusal.one_line(), "board.toml:3: nobody keeps VCC up -> video on, 20 to 50 ms");
}

#[test]
fn an_unkept_window_refuses_unless_it_is_assumed_or_accepted_by_its_own_name() {
    let accepting =
        |names| parse("v236h2-l01", ALWAYS_ON, &format!("[power]\naccept_unkept = [{names}]"));
    let refusal =
        accepting("'vcc_to_video_ms', 'vbl_to_backlight_ms'").unwrap().check_windows().unwrap_err();
    assert_has(refusal.message(), "add \"video_off_to_vcc_off_ms\" to `accept_unkept`");
    for names in [
        "'VCC on->VIDEO on', 'video off -> VCC off'",
        "'VCC_TO_VIDEO_MS', 'video-off-to-vcc-off-ms'",
    ] {
        assert_eq!(accepting(names).unwrap().check_windows(), Ok(Vec::new()), "{names}");
    }
    assert_has(
        &accepting("'vcc_to_video'").unwrap_err().one_line(),
        "board.toml:7: v236h2-l01 has no window `vcc_to_video`",
    );

    let assumed = parse("v320b1-l01", ALWAYS_ON, "").unwrap().check_windows().unwrap();
    assert_eq!(lines(&assumed).matches("nobody keeps").count(), 2);
}

#[test]
fn a_kernel_backlight_keeps_the_windows_of_its_pwm_and_its_supply_only_with_its_delays() {
    let with_light = |panel, pins, change: fn(&mut KernelLight)| {
        let board = parse(panel, pins, "[power]\nvcc_rise_ms = 2\nvbl_rise_ms = 5").unwrap();
        board.with_tree_power(Some(&tree(|_, light| change(light)))).unwrap()
    };
    let board = with_light("n156hge-lg1", KERNEL, |it| it.pwm_on_delay = Duration::from_millis(10));
    assert_eq!(keeper_of(&board, "PWM on -> BLON on"), "the device tree: /light waits 10 ms");
    assert_has(
        &keeper_of(&board, "BLON off -> PWM off"),
        "nobody: /light waits 0 ms; give it `pwm-off-delay-ms = <10>`",
    );
    assert_has(&keeper_of(&board, "VBL on -> PWM on"), "the board");
    assert!(board.check_windows().is_err());

    let board =
        with_light("claa320wa01", KERNEL, |it| it.supply_delay = Some(Duration::from_millis(310)));
    assert_eq!(keeper_of(&board, "vbl_to_backlight_ms"), "the device tree: /light waits 310 ms");
    assert_has(&keeper_of(&board, "backlight_off_to_vbl_off_ms"), "`pwm-off-delay-ms = <100>`");
}

#[test]
fn a_board_with_a_vcc_line_and_a_backlight_device_is_warned_and_never_refused() {
    let board =
        parse("n156hge-lg1", "VCC = 'A'\nVBL = 'B'", "").unwrap().with_tree_power(None).unwrap();
    assert_has(&lines(&board.check_windows().unwrap()), "nobody keeps PWM on -> backlight on");
    assert_eq!(keeper_of(&board, "VBL on -> PWM on"), "paneld: ");

    let bare_pwm = "panel = 'n156hge-lg1'\n[pins]\nVCC = 'A'\n[backlight]\npwm = { chip = 'p' }";
    let refusal =
        Board::parse(Source::new("board.toml", bare_pwm)).unwrap().check_windows().unwrap_err();
    assert_has(refusal.message(), "add \"PWM on -> BLON on\", \"BLON off -> PWM off\" to");
}

#[test]
fn a_key_that_contradicts_the_tree_is_an_error_that_names_both() {
    let mut no_supply = tree(|_, _| {});
    no_supply.supply = None;
    let mut of_another_panel = tree(|_, light| light.other_panel = Some("/other".to_owned()));
    of_another_panel.linked_backlight = None;
    let cases = [
        (KERNEL, "", no_supply, ":3: VCC is given to the kernel, but /panel has no `power-supply`"),
        (
            ALWAYS_ON,
            "",
            tree(|_, _| {}),
            ":3: VCC is given as always on, but the kernel switches /vcc",
        ),
        (
            KERNEL,
            "[power]\noff_since_boot = true",
            tree(|it, _| it.is_on_at_boot = true),
            ":7: `off_since_boot` is true, but /vcc has `regulator-boot-on`",
        ),
        (
            KERNEL,
            "",
            tree(|_, it| it.node = "/keys".into()),
            ":5: `device` is `light`, but the device tree gives /panel the backlight /light",
        ),
        (
            KERNEL,
            "",
            of_another_panel,
            ":5: `device` is `light`, but the device tree gives that backlight to /other",
        ),
        (
            KERNEL,
            "",
            tree(|_, it| it.lacks_enable = true),
            ":5: nothing can put the lamps out: /light has no `enable-gpios`",
        ),
    ];
    for (pins, rest, tree, expected) in cases {
        let error =
            parse("claa320wa01", pins, rest).unwrap().with_tree_power(Some(&tree)).unwrap_err();
        assert_has(&error.one_line(), expected);
    }
    let own_line =
        parse("claa320wa01", "VCC = 'A'", "").unwrap().with_tree_power(Some(&tree(|_, _| {})));
    assert_has(
        &lines(&own_line.unwrap().contradictions),
        "VCC is given as a line, but the kernel switches /vcc",
    );
}

#[test]
fn wiring_that_cannot_work_is_refused_at_its_line() {
    let panel = "v320b1-l01";
    let declared = "VCC = { owner = 'kernel' }\nVGL = 'a'\nAVDD = 'b'\nVGH = 'c'\nRESET = 'd'";
    let cases = [
        (panel, "VCC = { owner = 'uboot' }", "", ":3: unknown value `uboot` for `owner`"),
        (panel, "VCC = { owner = 'kernel', line = 3 }", "", ":3: unknown key `line`"),
        (panel, "VCC = { strapped = 'low' }", "", ":3: no panel runs with VCC low"),
        (
            panel,
            "VCC = 'a'\nODSEL = { owner = 'kernel' }",
            "",
            ":4: only VCC, VBL and BLON can have an `owner`",
        ),
        (
            panel,
            ALWAYS_ON,
            "[power]\noff_since_boot = true",
            ":7: `off_since_boot` does not fit `VCC`",
        ),
        (panel, KERNEL, "[display]\nlink_lead_ms = 3", ":7: `link_lead_ms` does not fit `VCC`"),
        (
            panel,
            KERNEL,
            "[power]\npower_good_follows_vcc = true",
            ":7: `power_good_follows_vcc` does not fit",
        ),
        ("at070tn92", declared, "", ":3: the kernel moves VCC and the video in one step"),
        (panel, KERNEL, "[signals.TX]\nkind = 'control'", "TX is not wired"),
        (
            panel,
            KERNEL,
            "[signals.ODSEL]\nkind = 'control'",
            ":6: `ODSEL` is already the name of a pin",
        ),
        (
            panel,
            KERNEL,
            "[[sequence.span]]\nfrom = 'BLON on'\nto = 'VIDEO on'\nms = 1",
            "these make a cycle",
        ),
    ];
    for (panel, pins, rest, expected) in cases {
        assert_has(&parse(panel, pins, rest).unwrap_err().one_line(), expected);
    }
    let voltage = "panel = 'claa320wa01'\n[pins]\nVCC = 'A'\n[backlight]\npwm = { chip = 'p' }";
    assert_has(
        Board::parse(Source::new("b", voltage)).unwrap_err().message(),
        "no voltage on this dimming input is dark",
    );
}
