//! Runs a job beside R's own thread, which stays free to see interrupts and show progress.

use std::ffi::{c_int, c_void};
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::{Duration, Instant};

use extendr_api::prelude::{list, pairlist, Conversions, List, Robj};
use ionvar_core::{Context, Error, Result};

use crate::arguments::Fields;

const POLL: Duration = Duration::from_millis(50);
/// A job that ends sooner shows no progress.
const PATIENCE: Duration = Duration::from_secs(1);

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(body: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

/// This consumes the interrupt, so R code signals it again.
fn is_interrupted() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: this is R's thread, and the jump on an interrupt crosses no Rust value.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: this is R's thread, and R_ToplevelExec catches that jump.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

/// Wraps a result as `list(value)`, and a failure or a panic as `list(kind, message)`.
pub fn answer(body: impl FnOnce() -> Result<Robj>) -> Robj {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(error)) => list!(kind = error.kind(), message = error.to_string()),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
            list!(kind = "internal", message = text.unwrap_or("The cause is unknown."))
        }
    }
    .into()
}

/// `session` holds `threads`, `vectorise` and, if progress is wanted, a function `progress`.
pub fn run<T: Send>(session: &List, job: impl FnOnce(&Context) -> Result<T> + Send) -> Result<T> {
    let fields = Fields(session);
    let (threads, context) =
        (fields.count("threads")?, Context::new(fields.count("vectorise")? > 0));
    let progress = fields.get("progress").ok().and_then(|progress| progress.as_function());
    let (finished, waiting) = channel::<()>();
    let started = Instant::now();
    std::thread::scope(|scope| {
        let worker = scope.spawn(|| {
            // Dropping the sender wakes R's thread, after a panic too.
            let _finished = finished;
            Context::run(threads, || job(&context))
        });
        let mut interrupted = false;
        while !interrupted && waiting.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            let (done, planned) = context.progress();
            let shown = progress.as_ref().filter(|_| started.elapsed() > PATIENCE);
            // An interrupt that lands inside the R function makes the call fail.
            interrupted = is_interrupted()
                || shown
                    .is_some_and(|show| show.call(pairlist!(done as f64, planned as f64)).is_err());
        }
        if interrupted {
            context.cancel();
        }
        let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
        if interrupted {
            return Err(Error::Interrupted);
        }
        result
    })
}
