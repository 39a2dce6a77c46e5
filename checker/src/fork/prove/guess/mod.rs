//! The search for a proof. A fault here can only lose one.
//!
//! | Step | Modules |
//! |---|---|
//! | The functions are run | `sample`, `tape`, `runs` |
//! | The runs suggest an alignment | `plan`, `align` |
//! | and facts | `features`, `facts`, `relations`, `templates`, `ghosts`, `candidates` |
//! | which are weakened and completed | `houdini`, `spacer`, `ending` |

pub mod align;
pub mod candidates;
pub mod ending;
pub mod facts;
pub mod features;
pub mod ghosts;
pub mod houdini;
pub mod plan;
pub mod relations;
pub mod runs;
pub mod sample;
pub mod spacer;
pub mod tape;
pub mod templates;
