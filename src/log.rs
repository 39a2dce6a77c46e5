//! `--log`: what the strategies do, on standard error.

use tracing::Level;
use tracing::level_filters::LevelFilter;

/// Starts the log, unless it has been started.
pub fn start(level: Level) {
    let format = tracing_subscriber::fmt()
        .with_target(false)
        .with_timer(tracing_subscriber::fmt::time::uptime());
    let _ = format.with_max_level(level).with_writer(std::io::stderr).try_init();
}

/// The flag that gives another process the same log, if there is one.
pub fn flag() -> Option<String> {
    let level = LevelFilter::current().into_level()?;
    Some(format!("--log={}", level.as_str().to_lowercase()))
}
