//! The value of a `--timeout` flag.

use std::time::Duration;

const MAX: f64 = 86_400.0;

pub(crate) fn parse(text: &str) -> Result<Duration, String> {
    match text.parse() {
        Ok(seconds) if seconds > 0.0 && seconds <= MAX => Ok(Duration::from_secs_f64(seconds)),
        _ => Err(format!("expected seconds, above 0 and up to {MAX}")),
    }
}
