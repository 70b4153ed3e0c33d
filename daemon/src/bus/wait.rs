//! Two ways for a task of the bus thread to wait: for a time, and for another task.

use std::time::Duration;

pub async fn sleep(time: Duration) {
    if let Ok(runtime) = zruntime::SharedRuntime::current() {
        runtime.sleep(time).await;
    }
}

/// Wakes one waiting task. A ring that nobody waits for is kept, and several count as one.
#[derive(Clone)]
pub struct Bell {
    sender: async_channel::Sender<()>,
    receiver: async_channel::Receiver<()>,
}

impl Bell {
    pub fn new() -> Self {
        let (sender, receiver) = async_channel::bounded(1);
        Self { sender, receiver }
    }

    pub fn ring(&self) {
        // A full channel has rung already.
        let _ = self.sender.try_send(());
    }

    pub async fn wait(&self) {
        // The channel cannot close, since the bell holds both its ends.
        let _ = self.receiver.recv().await;
    }
}
