//! The commands that talk to the daemon.

mod connection;
mod run;
mod status;
mod trace;
mod words;

use std::process::ExitCode;

use anyhow::{Result, bail};
use paneld_dbus::{Bus, Error, OptionInfo, PanelProxy};
use paneld_panels::Rate;
use paneld_panels::pattern::Pattern;
use paneld_panels::text::{printable, quoted, same_name, suggest};
use serde_json::json;

use crate::output::{Output, columns, row};
use connection::{connect, explain};
use words::{Brightness, DeepDuty, Switch};

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Request {
    /// Show the panel's state
    Status,
    /// Print every change, fault and warning as it comes
    Watch,
    /// Show what the daemon really did, with each span's margin
    Trace(trace::Args),
    /// Power the panel on or off, in datasheet order
    Power {
        #[arg(ignore_case = true)]
        switch: Switch,
    },
    /// Switch only the lamps; the picture runs on
    Backlight {
        #[arg(ignore_case = true)]
        switch: Switch,
    },
    /// Print the brightness, 0 to 100
    GetBrightness,
    /// Set the brightness: 0 is the dimmest legal level, 100 is full
    SetBrightness {
        /// 60 or 60%; or a step: +10, -10, 10%+, 10%-
        #[arg(allow_hyphen_values = true)]
        level: Brightness,
        /// Get there over this time
        #[arg(long, value_name = "MS")]
        fade: Option<u32>,
    },
    /// Dim below brightness 0 for as long as the panel allows
    DeepDim {
        /// The lamps' duty in percent, or off
        duty: DeepDuty,
    },
    /// Change the refresh rate, and keep it as the default
    SetMode {
        /// pal, ntsc, typical, hertz, or the name of a mode or a band, such as 1366x768@50
        mode: String,
    },
    /// Change to the rate that best shows content at FPS, without saving it
    Match {
        /// Such as 23.976 or 24000/1001
        fps: Rate,
    },
    /// Set an option pin; with no value, list what this panel and board offer
    SetOption { name: Option<String>, value: Option<String> },
    /// Clear a fault and past warnings, and power on again if the panel was on
    ClearFault,
    /// Hand the screen to a program that opens the card itself, and take it back afterwards
    Run(run::Args),
    /// Power down for a system sleep
    Suspend,
    /// Restore the panel after a system sleep
    Resume,
    #[command(skip)]
    ShowPattern(Pattern),
}

pub fn run(request: Request, bus: Bus, output: Output) -> Result<ExitCode> {
    let outcome = match request {
        Request::Run(args) => run::run(&args, bus),
        request => zbus::block_on(async { call(&connect(bus).await?, request, output).await }),
    };
    outcome.map_err(|error| match error.downcast::<Error>() {
        Ok(error) => explain(&error, bus),
        Err(other) => other,
    })
}

async fn call(panel: &PanelProxy<'_>, request: Request, output: Output) -> Result<ExitCode> {
    let tells_mode = matches!(request, Request::SetMode { .. } | Request::Match { .. });
    match request {
        Request::Status => return status::show(panel, output).await,
        Request::Watch => return status::watch(panel, output).await,
        Request::Trace(args) => return trace::run(panel, &args, output).await,
        Request::GetBrightness => {
            let brightness = panel.brightness().await.map_err(Error::from)?;
            return output.print(&json!({ "brightness": brightness }), || brightness.to_string());
        }
        Request::SetOption { name, value: None } => {
            return list_options(panel.list_options().await?, name, output);
        }
        Request::SetOption { name, value: Some(value) } => {
            panel.set_option(&name.unwrap_or_default(), &value).await?
        }
        Request::Power { switch: Switch::On } => panel.power_on().await?,
        Request::Power { switch: Switch::Off } => panel.power_off().await?,
        Request::Backlight { switch } => panel.set_backlight(switch == Switch::On).await?,
        Request::SetBrightness { level: Brightness::To(percent), fade: None } => {
            panel.set_brightness(percent).await?
        }
        Request::SetBrightness { level: Brightness::To(percent), fade: Some(ms) } => {
            panel.fade_brightness(percent, ms).await?
        }
        Request::SetBrightness { level: Brightness::By(step), fade } => {
            panel
                .step_brightness(step, fade.map_or(-1, |ms| ms.try_into().unwrap_or(i32::MAX)))
                .await?;
        }
        Request::DeepDim { duty: DeepDuty(Some(percent)) } => {
            panel.start_deep_dimming(percent).await?
        }
        Request::DeepDim { duty: DeepDuty(None) } => panel.end_deep_dimming().await?,
        Request::SetMode { mode } => panel.set_mode(&mode).await?,
        Request::Match { fps } => panel.match_content_rate(fps.hz()).await?,
        Request::ClearFault => panel.clear_fault().await?,
        Request::Suspend => panel.suspend().await?,
        Request::Resume => panel.resume().await?,
        Request::ShowPattern(pattern) => panel.show_pattern(&pattern.to_string()).await?,
        Request::Run(_) => bail!("`run` has a connection of its own"),
    }
    if !(output.json || tells_mode) {
        return Ok(ExitCode::SUCCESS);
    }
    let status = panel.status().await?;
    output.print(&status, || {
        [&status.mode]
            .into_iter()
            .chain(&status.mode_notes)
            .map(|line| printable(line) + "\n")
            .collect()
    })
}

fn list_options(
    mut options: Vec<OptionInfo>,
    name: Option<String>,
    output: Output,
) -> Result<ExitCode> {
    if let Some(name) = name {
        let advice = suggest(&name, options.iter().map(|option| &option.name));
        options.retain(|option| same_name(&option.name, &name) || same_name(&option.pin, &name));
        if options.is_empty() {
            bail!("this panel has no option {}; {advice}", quoted(&name));
        }
    }
    output.print(&options, || {
        let mut rows = vec![row!["option", "pin", "now", "values"]];
        rows.extend(options.iter().map(|option| {
            row![
                option.name,
                option.pin,
                option.value,
                option.values.join(", "),
                option.restriction
            ]
        }));
        if options.is_empty() { "this panel has no options".to_owned() } else { columns(&rows) }
    })
}
