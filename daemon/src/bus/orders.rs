//! The calls that change something: each goes to the hardware thread, and a task awaits its answer.

use std::time::Duration;

use futures_lite::future;
use paneld_dbus::Error;
use paneld_model::{Mode, Rate};
use zbus::{Connection, Message, OwnedFd};

use super::calls::Order;
use super::clients::{self, Departure};
use super::modes;
use super::outbox::{Outbox, Refusal, reply_with};
use super::shared::Shared;
use super::wait::sleep;
use crate::engine::{Answer, Holding, Request};
use crate::link::PendingAnswer;

const STALL_CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// Returns once the order is on its way or refused, so orders reach the engine as they were sent.
pub async fn start(
    shared: &Shared,
    connection: &Connection,
    outbox: &Outbox,
    call: Message,
    order: Order,
) {
    let client_id = clients::caller_id(connection, &call);
    let admitted = async {
        shared.refuse_if_stalled().await?;
        shared.places.take(&client_id).await
    };
    let place = match admitted.await {
        Ok(place) => place,
        Err(error) => return outbox.answer(&call, Err(error.into())).await,
    };
    let progress = match order {
        Order::Plain(request) => Progress::Asked(shared.link.ask(request)),
        Order::ReleaseScreen => {
            Progress::Asked(shared.link.ask(Request::ReleaseScreen { client_id }))
        }
        Order::FromLessee(request) => {
            Progress::Asked(shared.link.ask(Request::FromLessee { client_id, request }))
        }
        Order::ListModes => Progress::NeedsManyAnswers,
        Order::TakeScreen(holding) => Progress::NeedsCallersPid(holding, client_id),
    };
    let (shared, connection, outbox) = (shared.clone(), connection.clone(), outbox.clone());
    let task = async move {
        let answer = match progress {
            Progress::Asked(pending) => wait_for(&shared, pending).await,
            Progress::NeedsManyAnswers => list_modes(&shared).await,
            Progress::NeedsCallersPid(holding, client_id) => {
                take_screen(&shared, &connection, holding, client_id).await
            }
        };
        outbox.answer(&call, reply_to(&call, answer)).await;
        drop(place);
    };
    zruntime::spawn(task).detach();
}

/// How far an order has got when its task starts.
enum Progress {
    Asked(PendingAnswer),
    NeedsManyAnswers,
    NeedsCallersPid(Holding, String),
}

fn reply_to(call: &Message, answer: Result<Answer, Error>) -> Result<Message, Refusal> {
    let is_call_of = |method| call.header().member().is_some_and(|name| name == method);
    match answer? {
        Answer::Done => reply_with(call, &()),
        // Of the three calls that set the brightness, only this one returns it.
        Answer::Brightness(percent) if is_call_of("StepBrightness") => reply_with(call, &percent),
        Answer::Brightness(_) => reply_with(call, &()),
        Answer::Modes(found) => match &Vec::from_iter(found.iter().map(modes::describe))[..] {
            [only] if is_call_of("CheckMode") => reply_with(call, &only.rate),
            all => reply_with(call, &all),
        },
        Answer::Lease(Some(fd)) => reply_with(call, &OwnedFd::from(fd)),
        Answer::Lease(None) => {
            Err(Error::NotSupported("the simulated board has no card to lease".to_owned()).into())
        }
    }
}

async fn wait_for(shared: &Shared, pending: PendingAnswer) -> Result<Answer, Error> {
    let answered = async {
        pending.recv().await.unwrap_or_else(|_| Err(Error::NotNow("paneld is stopping".to_owned())))
    };
    let stalled = async {
        loop {
            sleep(STALL_CHECK_INTERVAL).await;
            shared.refuse_if_stalled().await?;
        }
    };
    future::or(answered, stalled).await
}

/// Each rate is a request of its own, so that the hardware thread reads its inputs in between.
async fn list_modes(shared: &Shared) -> Result<Answer, Error> {
    let mut listed: Vec<(Rate, Mode)> = Vec::new();
    for query in modes::listed_queries() {
        match wait_for(shared, shared.link.ask(Request::FindMode(query))).await {
            Ok(Answer::Modes(mut found)) => {
                found.retain(|(_, new)| listed.iter().all(|(_, old)| old.name() != new.name()));
                listed.extend(found);
            }
            Ok(_) | Err(Error::NoSuchMode(_)) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(Answer::Modes(listed))
}

/// The caller is watched here while it waits, and by [`clients::follow_holder`] once it has the screen.
async fn take_screen(
    shared: &Shared,
    connection: &Connection,
    holding: Holding,
    client_id: String,
) -> Result<Answer, Error> {
    let client = clients::identify(connection, &client_id).await?;
    let departure = Departure::watch_for(connection, &client_id).await?;
    let release = Request::ReleaseScreen { client_id };
    let pending = shared.link.ask(Request::Screen(holding, client));
    let withdraw = async {
        departure.happens().await;
        shared.link.tell(release.clone());
        future::pending().await
    };
    let answer = future::or(wait_for(shared, pending), withdraw).await?;
    if matches!(answer, Answer::Lease(None)) {
        // A simulated board has no fd to give. The caller gets an error, and must not keep the
        // screen.
        wait_for(shared, shared.link.ask(release)).await?;
    }
    Ok(answer)
}
