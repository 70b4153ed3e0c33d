//! `panelctl pattern` without a daemon.

use std::io::Cursor;

use paneld_panels::pattern::Pattern;

use crate::folder::{Folder, PANELCTL};

const GUIDE: &str = include_str!("../../docs/patterns.md");

#[derive(Debug, PartialEq)]
struct Image {
    size: (u32, u32),
    bytes: Vec<u8>,
}

fn decode(file: Vec<u8>) -> Image {
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().expect("a PNG file");
    let mut bytes = vec![0; reader.output_buffer_size().expect("a sane size")];
    reader.next_frame(&mut bytes).expect("a whole picture");
    Image { size: reader.info().size(), bytes }
}

/// The picture, or the exit status and the complaint.
fn draw(words: &str) -> Result<Image, (Option<i32>, String)> {
    let folder = Folder::new();
    let output = folder.output(PANELCTL, &format!("pattern {words} --png picture.png"));
    if !output.status.success() {
        return Err((output.status.code(), String::from_utf8_lossy(&output.stderr).into()));
    }
    Ok(decode(std::fs::read(folder.path("picture.png")).expect("it was written")))
}

#[test]
fn the_list_and_the_guide_name_every_pattern() {
    let list = Folder::new().json("pattern");
    for (index, pattern) in Pattern::ALL.iter().enumerate() {
        assert_eq!(list[index]["name"], pattern.to_string());
        assert!(GUIDE.contains(&format!("`{pattern}`")), "{pattern}");
    }
}

#[test]
fn a_picture_has_the_panels_size_and_depth() {
    let red = draw("RED --panel claa320wa01").unwrap();
    assert!(red.size == (1366, 768) && red.bytes.chunks(3).all(|pixel| pixel == [255, 0, 0]));
    let ramp = draw("grey-ramp --panel lc320wud --size 1024x1").unwrap().bytes;
    let levels = ramp.chunks(6).map(|pixel| u16::from_be_bytes([pixel[0], pixel[1]]) >> 6);
    assert!(levels.eq(0..1024));
}

#[test]
fn a_fault_comes_before_the_zoom() {
    let image = draw("stripes --size 2x1 --zoom 2 --fault swapped-ports").unwrap();
    assert_eq!(image, Image { size: (4, 2), bytes: [[0; 6], [255; 6]].concat().repeat(2) });
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    for (words, status, cause) in [
        ("ports --panel claa320wa01 --fault swapped-ports", 1, "has one port"),
        ("bars --zoom 64", 1, "lower --zoom"),
        ("bars --size 0x5", 2, "like 1366x768"),
        ("bras", 2, "did you mean `bars`?"),
    ] {
        let (code, complaint) = draw(words).unwrap_err();
        assert!(code == Some(status) && complaint.contains(cause), "{words}: {complaint}");
    }
}

/// Each picture in the guide has as its title the arguments that draw it.
#[test]
fn the_pictures_in_the_guide_are_current() {
    let links: Vec<&str> = GUIDE.split("](images/").skip(1).collect();
    assert!(links.len() >= 8);
    for link in links {
        let (name, rest) = link.split_once(" \"").unwrap();
        let (words, _) = rest.split_once('"').unwrap();
        let path = format!("{}/../docs/images/{name}", env!("CARGO_MANIFEST_DIR"));
        let is_current = decode(std::fs::read(path).unwrap()) == draw(words).unwrap();
        assert!(is_current, "run: panelctl pattern {words} --png docs/images/{name}");
    }
}
