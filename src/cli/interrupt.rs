//! Ctrl-C and SIGTERM, which ask a run to save its state and stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{SigId, flag, low_level};

use super::console;

pub struct Interrupt {
    raised: Arc<AtomicBool>,
    handlers: Vec<SigId>,
}

impl Interrupt {
    pub fn watch() -> Self {
        let raised = Arc::new(AtomicBool::new(false));
        let handlers: Result<Vec<_>, _> =
            [SIGINT, SIGTERM].into_iter().map(|signal| flag::register(signal, Arc::clone(&raised))).collect();
        if let Err(error) = &handlers {
            console::tell("warning", &format!("an interrupt will lose the work since the last snapshot: {error}"));
        }
        Self { raised, handlers: handlers.unwrap_or_default() }
    }

    pub fn has_come(&self) -> bool {
        self.raised.load(Ordering::Relaxed)
    }
}

impl Drop for Interrupt {
    fn drop(&mut self) {
        for &handler in &self.handlers {
            low_level::unregister(handler);
        }
    }
}
