//! What the provers' tests share.

use semeq_algebra::Work;

/// The least work, of some amounts that double up to `most`, with which `control` is proved.
///
/// That a false pair is not proved shows nothing unless a true one like it is, with the same work.
pub fn work_to_prove(most: Work, mut control: impl FnMut(Work) -> bool) -> Option<Work> {
    let amounts = std::iter::successors(Some(Work::millions(250)), |&work| Some(work * 2));
    amounts.take_while(|&work| work <= most).find(|&work| control(work))
}
