//! Kodi's `advancedsettings.xml`: it switches to the rate that `panelctl match` would choose.
//!
//! By itself Kodi tries only 1, 2 and 2.5 times a film's rate, and so misses 71.928, 100 and 119.88
//! Hz.

use paneld_model::rate::WholeHertz;
use paneld_model::{Diagnostic, content};

use super::subject::{Exported, Subject};

/// How near Kodi's reading of a rate must be to the truth. It is Kodi's own margin for an override.
const MARGIN_HZ: f64 = 0.01;

pub(super) fn write(subject: &Subject) -> Result<Exported, Diagnostic> {
    let (mut overrides, mut remarks) = (String::new(), Vec::new());
    for fps in content::usual_rates() {
        let found = content::best_match(&subject.solver, fps, None)
            .map_err(|error| Diagnostic::plain(error.0))?;
        let rate = found.solution.rate;
        if (WholeHertz::nearest_to(rate.hz()).hz() - rate.hz()).abs() > MARGIN_HZ {
            remarks.push(format!("Kodi cannot read {rate} Hz, so {fps} fps has no override"));
            continue;
        }
        remarks.extend((found.cadence.len() != 1).then(|| found.describe(fps)));
        overrides +=
            &format!("      <override><fps>{fps}</fps><refresh>{rate}</refresh></override>\n");
    }
    let text = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<advancedsettings version="1.0">
  <videoplayer>
    <!-- Switch to the film's rate when it starts, and back when it stops. -->
    <adjustrefreshrate>2</adjustrefreshrate>
  </videoplayer>
  <video>
    <adjustrefreshrate>
{overrides}    </adjustrefreshrate>
  </video>
</advancedsettings>
"#
    );
    Ok(Exported { bytes: text.into_bytes(), remarks })
}
