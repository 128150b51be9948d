//! A progress bar on standard error, drawn only if that is a terminal.

use gtd_dfr::Progress;
use indicatif::{ProgressBar, ProgressStyle};

pub(crate) fn with_bar<T>(label: &str, work: impl FnOnce(Progress<'_>) -> T) -> T {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::no_length()
        .with_style(style)
        .with_message(label.to_owned());
    let result = work(&|done, total| {
        if bar.length() != Some(total) {
            bar.set_length(total);
        }
        bar.set_position(done);
    });
    bar.finish_and_clear();
    result
}
