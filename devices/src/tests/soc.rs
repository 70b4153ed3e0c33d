//! What is read from the trees of several families, and what that makes of a board file.

use super::{board, lay_out};
use crate::route::Route;
use crate::soc::Soc;
use crate::tree::{Node, Tree};

/// A controller, an encoder and a panel in a row.
const ROW: &str = "
    crtc/port/endpoint/remote-endpoint = 1
    ldb/ports/port@0/endpoint/phandle = 1
    ldb/ports/port@1/endpoint/phandle = 2
    ldb/ports/port@1/endpoint/remote-endpoint = 3
    panel/port/endpoint/phandle = 3
    panel/port/endpoint/remote-endpoint = 2";

const SECOND_LINK: &str = "
    ldb/ports/port@2/endpoint/phandle = 4
    panel/port@1/endpoint/remote-endpoint = 4";

const IMX6: &str = "
    crtc/ports = 9
    ipu/port@2/phandle = 9
    ipu/port@2/endpoint/remote-endpoint = 1
    ldb/compatible = fsl,imx6q-ldb fsl,imx53-ldb
    ldb/lvds-channel@0/port@0/endpoint/phandle = 1
    ldb/lvds-channel@0/fsl,data-mapping = jeida
    ldb/lvds-channel@0/fsl,data-width = 24
    ldb/lvds-channel@0/display-timings/one/hactive = 1366";

const IMX8MP_CLOCKS: &str = "
    ccm/compatible = fsl,imx8mp-ccm
    ccm/phandle = 7
    ccm/#clock-cells = 1
    media/assigned-clocks = 7 313 0 7 20
    media/assigned-clock-rates = 0 0 1039500000
    ldb/compatible = fsl,imx8mp-ldb
    ldb/assigned-clocks = 7 174
    ldb/assigned-clock-parents = 7 40";

fn soc(panel: &str, parts: &[&str]) -> Soc {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap().join("devicetree/base");
    lay_out(&root, &parts.join("\n"));
    std::os::unix::fs::symlink(root.join("crtc"), folder.path().join("of_node")).unwrap();
    let mut soc = Soc::default();
    let card = Node::of_device(folder.path()).unwrap();
    let tree = Tree::read(&root);
    soc.read_routes(&tree, Route::all_from(&tree, &card), true, None, &board(panel, ""));
    soc
}

/// The mapping that the board runs with and its contradictions, or the refusal.
fn fit(panel: &str, rest: &str, parts: &[&str]) -> String {
    match soc(panel, parts).fit(&board(panel, rest)) {
        Ok(board) => {
            let contradictions =
                board.contradictions.iter().map(|it| format!("; {}", it.one_line()));
            board.display.data_mapping.to_string() + &contradictions.collect::<String>()
        }
        Err(trouble) => trouble.diagnostic.one_line(),
    }
}

#[track_caller]
fn assert_starts(text: &str, start: &str) {
    assert!(text.starts_with(start), "{text}");
}

#[test]
fn the_mapping_is_the_trees_unless_the_file_says_otherwise_or_the_panel_cannot_take_it() {
    let jeida = [ROW, "panel/data-mapping = jeida-24"];
    assert_eq!(fit("v320b1-l01", "SELLVDS = 'C'", &jeida), "jeida-24");
    assert_starts(
        &fit("v320b1-l01", "[display]\ndata_mapping = 'vesa-24'", &jeida),
        "vesa-24; board.toml:6: `data_mapping` is vesa-24, but the device tree has the SoC send jeida-24 to /panel",
    );
    assert!(
        fit("v320b1-l01", "", &jeida)
            .contains("jeida needs SELLVDS high, but the board does not wire it")
    );
    let dual = [ROW, SECOND_LINK, jeida[1]];
    assert!(fit("v236h2-l01", "", &dual).contains("but v236h2-l01 takes only vesa-24"));
    assert_eq!(soc("v320b1-l01", &[ROW]).link.unwrap().data_mapping, None);
}

#[test]
fn the_links_are_counted_and_must_be_as_many_as_the_panel_takes() {
    assert_eq!(fit("v236h2-l01", "", &[ROW, SECOND_LINK]), "vesa-24");
    assert_eq!(fit("v236h2-l01", "", &[ROW, "ldb/rockchip,output = duallvds"]), "vesa-24");
    assert_starts(
        &fit("v236h2-l01", "", &[ROW]),
        "board.toml: v236h2-l01 takes 2 LVDS link(s), but the device tree joins 1 to /panel",
    );
    assert_eq!(
        fit("v236h2-l01", "[display]\nlinks = 2", &[ROW]),
        "vesa-24; board.toml:6: `links` is 2, but the device tree joins 1 to /panel"
    );
}

#[test]
fn an_imx6_has_its_channels_mapping_its_limit_and_its_padding() {
    let link = soc("v320b1-l01", &[IMX6, "ldb/fsl,dual-channel"]).link.unwrap();
    assert_eq!((link.links, link.max_clock_khz), (2, Some(170_000)));
    assert!(fit("v320b1-l01", "SELLVDS = 'C'", &[IMX6]).contains("pads each line to 1368 pixels"));
    let accepted = "SELLVDS = 'C'\n[display]\naccept_padded_width = true";
    assert_eq!(fit("v320b1-l01", accepted, &[IMX6]), "jeida-24");
}

#[test]
fn an_allwinner_sends_vesa_whatever_the_panel_asks_for() {
    let tcon = "ldb/compatible = allwinner,sun7i-a20-tcon0\npanel/data-mapping = jeida-24";
    assert_eq!(fit("v320b1-l01", "SELLVDS = 'C'", &[ROW, tcon]), "vesa-24");
}

#[test]
fn an_imx8mp_runs_only_the_clocks_that_divide_its_video_pll() {
    let clocks_khz = |parts: &[&str]| soc("v236h2-l01", parts).link.unwrap().clocks_khz;
    assert_eq!(clocks_khz(&[ROW, IMX8MP_CLOCKS])[..3], [148_500, 74_250, 49_500]);
    assert_eq!(clocks_khz(&[ROW, IMX8MP_CLOCKS, SECOND_LINK])[..2], [148_500, 74_250]);
    let own_rate = "ldb/assigned-clocks = 7 174 7 20\nldb/assigned-clock-rates = 0 506800000";
    assert_eq!(clocks_khz(&[ROW, IMX8MP_CLOCKS, own_rate])[0], 72_400);
    assert_eq!(clocks_khz(&[ROW, IMX8MP_CLOCKS, "ldb/assigned-clock-parents = 7 39"]), []);
}

#[test]
fn among_two_panels_the_one_of_the_right_size_counts_and_a_toss_up_counts_for_nothing() {
    let two = "
        panel/data-mapping = vesa-24
        ldb/ports/port@2/endpoint/phandle = 4
        ldb/ports/port@2/endpoint/remote-endpoint = 5
        panel-b/port/endpoint/phandle = 5
        panel-b/port/endpoint/remote-endpoint = 4
        panel-b/data-mapping = jeida-24";
    let node = |extra| soc("v320b1-l01", &[ROW, two, extra]).link.map(|link| link.node);
    let size = "panel-b/panel-timing/hactive = 1366\npanel-b/panel-timing/vactive = 768";
    assert_eq!(node(size).unwrap(), "/panel-b");
    assert_eq!(node("panel-b/status = disabled").unwrap(), "/panel");
    assert_eq!(node(""), None);
}

#[test]
fn a_backlight_that_the_panel_names_is_complained_of() {
    let soc = soc("v320b1-l01", &[ROW, "panel/backlight = 8\nlamps/phandle = 8"]);
    assert_starts(&soc.backlight_complaint().unwrap(), "the kernel lights /lamps as soon as");
}
