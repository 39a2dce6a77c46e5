//! What the provers' tests share.

use std::time::Duration;

/// The least time, of some that double up to `most`, in which `control` is proved.
///
/// That a false pair is not proved shows nothing unless a true one like it is, in the same time.
pub fn time_to_prove(
    most: Duration,
    mut control: impl FnMut(Duration) -> bool,
) -> Option<Duration> {
    let times = std::iter::successors(Some(Duration::from_millis(250)), |time| Some(2 * *time));
    times.take_while(|&time| time <= most).find(|&time| control(time))
}
