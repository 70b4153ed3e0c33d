//! `doctor`, `pattern` and `trace` against real devices.

use std::fs::File;
use std::io::{BufRead, BufReader};

use paneld_tests::programs::{Background, Desk, outcome, sh, shell, succeed};
use paneld_tests::rig::{self, Card, Init};
use paneld_tests::{assert_has, binaries, board_text, wait_until};

#[test]
fn doctor_says_what_is_wrong_and_its_starter_lights_the_panel() {
    rig::run(Init::Bare, |rig| {
        let desk = &rig.desk;
        desk.write("board.toml", board_text("v320b1-l01", &[]));
        assert_has(&desk.ctl("doctor --board board.toml"), "ODSEL is line 2 of /dev/gpiochip0");
        {
            let (_splash, _holder) = (
                Card::open(),
                Background::start(&mut shell("exec gpioset --mode=signal gpiochip0 0=0")),
            );
            wait_until("the line is held", || sh("gpioinfo").contains("gpioset"));
            let report = desk.refusal("doctor --board board.toml");
            assert_has(&report, "VCC: line 0 of /dev/gpiochip0 is busy, held by `gpioset`");
            assert_has(&report, &format!("(pid {}) is DRM master", std::process::id()));
        }
        sh(&format!(
            "chmod 755 {0}; cp {1} {0}",
            desk.path("").display(),
            binaries::release("panelctl").display()
        ));
        let (_, report) = outcome(desk.command("setpriv").args([
            "--reuid=nobody",
            "./panelctl",
            "doctor",
            "--board=board.toml",
        ]));
        assert_has(&report, "this user cannot write to /dev/dri/card0");
        assert_has(&report, "/dev/gpiochip0 cannot be opened");
        let trace = rig.analyser.read();
        assert!(trace.edges.is_empty() && trace.pwm.is_empty());

        desk.write("board.toml", desk.ctl("doctor --starter v320b1-l01"));
        let daemon = desk.start_daemon("--config board.toml");
        assert_has(&desk.ctl("doctor --board board.toml"), "held by paneld");
        desk.ctl("set-mode pal");
        assert_has(&desk.ctl("trace"), "video on -> backlight on");
        desk.ctl("trace --svg /run/out/trace.svg --vcd trace.vcd");
        assert_has(&succeed(desk.command("cat").arg("/run/out/trace.svg")), "ODSEL");
        let verdict = desk.json("verify --panel v320b1-l01 --board board.toml trace.vcd");
        assert!(verdict["spans"].as_array().unwrap().len() >= 5);
        daemon.stop();
    });
}

/// As vkms computes it: a bare CRC-32 over 16-bit alpha, red, green and blue.
fn expected_crc(png_file: File) -> u32 {
    let mut decoder = png::Decoder::new(BufReader::new(png_file));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let sample_bytes = reader.output_color_type().1 as usize / 8;
    let mut hasher = crc32fast::Hasher::new_with_initial(!0);
    let (mut last_row, mut line) = (Vec::new(), Vec::new());
    while let Some(row) = reader.next_row().unwrap() {
        if row.data() != last_row {
            last_row = row.data().to_vec();
            let widen = |sample: &[u8]| [sample[sample_bytes - 1], sample[0]];
            let pixels = last_row.chunks(3 * sample_bytes);
            line = pixels
                .flat_map(|pixel| {
                    [[0xff; 2]].into_iter().chain(pixel.chunks(sample_bytes).map(widen))
                })
                .flatten()
                .collect();
        }
        hasher.update(&line);
    }
    !hasher.finalize()
}

fn scanned_out_crc() -> u32 {
    std::fs::write("/sys/kernel/debug/dri/0/crtc-0/crc/control", "auto").unwrap();
    let mut line = String::new();
    BufReader::new(File::open("/sys/kernel/debug/dri/0/crtc-0/crc/data").unwrap())
        .read_line(&mut line)
        .unwrap();
    u32::from_str_radix(line.split_whitespace().nth(1).unwrap().trim_start_matches("0x"), 16)
        .unwrap()
}

/// For each pattern of `names`, or for all: its name, and the CRC of the PNG that `panelctl` draws.
fn drawn_crcs(panel: &str, names: Option<&[&str]>) -> Vec<(String, u32)> {
    let desk = Desk::new();
    let patterns = desk.json("pattern");
    let all = patterns.as_array().unwrap().iter().map(|pattern| pattern["name"].as_str().unwrap());
    let draw = |name: &str| {
        desk.ctl(&format!("pattern {name} --png expected.png --panel {panel}"));
        (name.to_owned(), expected_crc(File::open(desk.path("expected.png")).unwrap()))
    };
    all.filter(|name| names.is_none_or(|names| names.contains(name))).map(draw).collect()
}

#[test]
fn every_pattern_is_scanned_out_exactly_as_its_png() {
    // The host draws and decodes the PNGs, since that would take the guest most of a minute.
    let crc_file = binaries::target_dir().join("pattern-crcs.json");
    if !rig::is_inside() {
        let crcs =
            [drawn_crcs("v320b1-l01", None), drawn_crcs("lc320wud", Some(&["grey-ramp", "ports"]))];
        assert!(crcs[0].len() > 15 && crcs[1].len() == 2);
        std::fs::write(&crc_file, serde_json::to_vec(&crcs).unwrap()).unwrap();
    }
    rig::run(Init::Bare, |rig| {
        let crcs: [Vec<(String, u32)>; 2] =
            serde_json::from_slice(&std::fs::read(&crc_file).unwrap()).unwrap();
        for ((panel, mapping), crcs) in
            [("v320b1-l01", "vesa-24"), ("lc320wud", "vesa-30")].into_iter().zip(crcs)
        {
            rig.analyser.clear();
            let daemon = rig.light(panel, &[("display", &format!("data_mapping = '{mapping}'"))]);
            for (name, crc) in crcs {
                rig.desk.ctl(&format!("pattern {name}"));
                assert_eq!(scanned_out_crc(), crc, "{name} on {panel}");
            }
            assert_eq!(rig.analyser.read().times("BLON+").len(), 1);
            daemon.stop();
        }
    });
}
