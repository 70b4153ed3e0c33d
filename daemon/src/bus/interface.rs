//! `io.paneld1.Panel`. Who may call what is the bus policy's business.

use std::collections::BTreeMap;
use std::sync::MutexGuard;
use std::time::Duration;

use futures_lite::future;
use paneld_dbus::{Error, MAX_ARGUMENT_BYTES, OptionInfo, TraceChange, TraceSpan};
use paneld_model::Rate;
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{Connection, OwnedFd};

use super::{Shared, State, Update, clients, sleep};
use crate::engine::{Answer, DEVICE_STALLED, Holding, Level, Notice, Request};

const STALL_CHECK: Duration = Duration::from_secs(1);
const STALLED: &str = "a device call has not returned; see the kernel's log";

pub struct Panel(pub(super) Shared);

fn bounded(text: &str) -> Result<&str, Error> {
    if text.len() > MAX_ARGUMENT_BYTES {
        let message = format!(
            "an argument of {} bytes is over the limit of {MAX_ARGUMENT_BYTES}",
            text.len()
        );
        return Err(Error::InvalidArgument(message));
    }
    Ok(text)
}

fn unexpected(answer: Answer) -> Error {
    Error::NotSupported(match answer {
        Answer::Lease(None) => "the simulated board has no card to lease".to_owned(),
        other => format!("unexpected answer {other:?}"),
    })
}

impl Panel {
    /// A stalled hardware thread cannot say so itself, so whoever looks next says it.
    fn current(&self) -> MutexGuard<'_, State> {
        let mut state = self.0.lock();
        if self.0.link.is_stalled() && state.status.fault.is_empty() {
            log::error!("fault {DEVICE_STALLED}: {STALLED}");
            let (name, message) = (DEVICE_STALLED.to_owned(), STALLED.to_owned());
            (state.status.fault, state.status.fault_message) = (name.clone(), message.clone());
            state.status.state = "fault".to_owned();
            let _ = self.0.updates.try_send(Update::Notice(Notice::Alarm {
                is_fault: true,
                name,
                message,
            }));
        }
        state
    }

    fn refuse_if_stalled(&self) -> Result<(), Error> {
        drop(self.current());
        if self.0.link.is_stalled() { Err(Error::Stalled(STALLED.to_owned())) } else { Ok(()) }
    }

    async fn wait(
        &self,
        answer: async_channel::Receiver<Result<Answer, Error>>,
    ) -> Result<Answer, Error> {
        let answered = async {
            answer
                .recv()
                .await
                .unwrap_or_else(|_| Err(Error::NotNow("paneld is stopping".to_owned())))
        };
        let stalled = async {
            loop {
                sleep(STALL_CHECK).await;
                self.refuse_if_stalled()?;
            }
        };
        future::or(answered, stalled).await
    }

    async fn ask(&self, request: Request) -> Result<Answer, Error> {
        self.refuse_if_stalled()?;
        self.wait(self.0.link.ask(request)).await
    }

    async fn order(&self, request: Request) -> Result<(), Error> {
        self.ask(request).await.map(drop)
    }

    async fn lend(
        &self,
        holding: Holding,
        connection: &Connection,
        header: &Header<'_>,
    ) -> Result<Answer, Error> {
        self.refuse_if_stalled()?;
        let client = clients::identify(connection, header).await?;
        let client_id = client.id.clone();
        // Asked first and watched second, so that a departure cannot overtake the request.
        let answer = self.0.link.ask(Request::Screen(holding, client));
        clients::watch(&self.0, connection, client_id);
        self.wait(answer).await
    }
}

#[zbus::interface(name = "io.paneld1.Panel", introspection_docs = false)]
impl Panel {
    async fn power_on(&self) -> Result<(), Error> {
        self.order(Request::Power(true)).await
    }

    async fn power_off(&self) -> Result<(), Error> {
        self.order(Request::Power(false)).await
    }

    async fn set_backlight(&self, on: bool) -> Result<(), Error> {
        self.order(Request::Backlight(on)).await
    }

    async fn set_brightness(&self, percent: u32) -> Result<(), Error> {
        self.order(Request::Brightness(Level::To(percent), None)).await
    }

    async fn fade_brightness(&self, percent: u32, fade_ms: u32) -> Result<(), Error> {
        self.order(Request::Brightness(Level::To(percent), Some(fade_ms))).await
    }

    async fn step_brightness(&self, percent: i32, fade_ms: i32) -> Result<u32, Error> {
        match self.ask(Request::Brightness(Level::By(percent), fade_ms.try_into().ok())).await? {
            Answer::Brightness(percent) => Ok(percent),
            other => Err(unexpected(other)),
        }
    }

    async fn start_deep_dimming(&self, duty_percent: u32) -> Result<(), Error> {
        self.order(Request::DeepDimming(Some(duty_percent))).await
    }

    async fn end_deep_dimming(&self) -> Result<(), Error> {
        self.order(Request::DeepDimming(None)).await
    }

    async fn set_mode(&self, mode: &str) -> Result<(), Error> {
        self.order(Request::Mode(bounded(mode)?.parse().map_err(Error::InvalidArgument)?)).await
    }

    async fn match_content_rate(&self, fps: f64) -> Result<(), Error> {
        let fps = Rate::from_hz(fps).map_err(|error| Error::InvalidArgument(error.to_string()))?;
        self.order(Request::MatchContent(fps)).await
    }

    async fn set_option(&self, name: &str, value: &str) -> Result<(), Error> {
        self.order(Request::Option {
            name: bounded(name)?.to_owned(),
            value: bounded(value)?.to_owned(),
        })
        .await
    }

    async fn list_options(&self) -> Result<Vec<OptionInfo>, Error> {
        Ok(self.0.lock().options.clone())
    }

    async fn show_pattern(&self, name: &str) -> Result<(), Error> {
        self.order(Request::Pattern(bounded(name)?.parse().map_err(Error::InvalidArgument)?)).await
    }

    async fn acquire_lease(
        &self,
        #[zbus(connection)] connection: &Connection,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<OwnedFd, Error> {
        match self.lend(Holding::Lease, connection, &header).await? {
            Answer::Lease(Some(fd)) => Ok(fd.into()),
            other => self.release_screen(connection, header).await.and(Err(unexpected(other))),
        }
    }

    async fn hand_over(
        &self,
        #[zbus(connection)] connection: &Connection,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.lend(Holding::HandOver, connection, &header).await.map(drop)
    }

    async fn release_screen(
        &self,
        #[zbus(connection)] connection: &Connection,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(), Error> {
        self.order(Request::ReleaseScreen { client_id: clients::caller_id(connection, &header) })
            .await
    }

    async fn clear_fault(&self) -> Result<(), Error> {
        self.order(Request::ClearFault).await
    }

    async fn suspend(&self) -> Result<(), Error> {
        self.order(Request::Suspended(true)).await
    }

    async fn resume(&self) -> Result<(), Error> {
        self.order(Request::Suspended(false)).await
    }

    #[zbus(out_args("changes", "spans"))]
    async fn get_trace(&self) -> Result<(Vec<TraceChange>, Vec<TraceSpan>), Error> {
        let state = self.0.lock();
        Ok((state.trace.changes().cloned().collect(), state.trace.spans().cloned().collect()))
    }

    #[zbus(signal)]
    pub async fn alarm(
        emitter: &SignalEmitter<'_>,
        level: &str,
        name: &str,
        message: &str,
    ) -> zbus::Result<()>;

    #[zbus(signal)]
    pub async fn video_changed(
        emitter: &SignalEmitter<'_>,
        running: bool,
        refresh_hz: f64,
    ) -> zbus::Result<()>;

    #[zbus(signal)]
    pub async fn release_requested(emitter: &SignalEmitter<'_>, reason: &str) -> zbus::Result<()>;

    #[zbus(property)]
    fn panel(&self) -> String {
        self.current().status.panel.clone()
    }

    #[zbus(property)]
    fn state(&self) -> String {
        self.current().status.state.clone()
    }

    #[zbus(property)]
    fn brightness(&self) -> u32 {
        self.current().status.brightness
    }

    #[zbus(property)]
    fn backlight(&self) -> bool {
        self.current().status.backlight
    }

    #[zbus(property)]
    fn deep_dimming(&self) -> bool {
        self.current().status.deep_dimming
    }

    #[zbus(property)]
    fn mode(&self) -> String {
        self.current().status.mode.clone()
    }

    #[zbus(property)]
    fn refresh_hz(&self) -> f64 {
        self.current().status.refresh_hz
    }

    #[zbus(property)]
    fn measured_hz(&self) -> f64 {
        self.current().status.measured_hz
    }

    #[zbus(property)]
    fn timing(&self) -> BTreeMap<String, u32> {
        self.current().status.timing.clone()
    }

    #[zbus(property)]
    fn mode_notes(&self) -> Vec<String> {
        self.current().status.mode_notes.clone()
    }

    #[zbus(property)]
    fn options(&self) -> BTreeMap<String, String> {
        self.current().status.options.clone()
    }

    #[zbus(property)]
    fn pattern(&self) -> String {
        self.current().status.pattern.clone()
    }

    #[zbus(property)]
    fn screen(&self) -> String {
        self.current().status.screen.clone()
    }

    #[zbus(property)]
    fn screen_holder(&self) -> String {
        self.current().status.screen_holder.clone()
    }

    #[zbus(property)]
    fn fault(&self) -> String {
        self.current().status.fault.clone()
    }

    #[zbus(property)]
    fn fault_message(&self) -> String {
        self.current().status.fault_message.clone()
    }

    #[zbus(property)]
    fn warnings(&self) -> BTreeMap<String, String> {
        self.current().status.warnings.clone()
    }

    #[zbus(property)]
    fn missed_windows(&self) -> u32 {
        self.current().status.missed_windows
    }

    #[zbus(property)]
    fn sensors(&self) -> BTreeMap<String, f64> {
        self.current().status.sensors.clone()
    }

    #[zbus(property)]
    fn lamp_hours(&self) -> f64 {
        self.current().status.lamp_hours
    }

    #[zbus(property)]
    fn rated_lamp_hours(&self) -> u32 {
        self.current().status.rated_lamp_hours
    }

    #[zbus(property)]
    fn strikes(&self) -> u32 {
        self.current().status.strikes
    }

    #[zbus(property)]
    fn rated_strikes(&self) -> u32 {
        self.current().status.rated_strikes
    }
}
