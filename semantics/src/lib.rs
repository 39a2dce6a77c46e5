//! Each language's grammar, syntax, printer, static checks and rules. There is no solver here, and
//! no language's folder imports another's.
//!
//! This crate is a part of `semeq`, whose library is the supported interface.

#[doc(hidden)]
pub mod cll;
#[doc(hidden)]
pub mod eden;
#[doc(hidden)]
pub mod fmc;
#[doc(hidden)]
pub mod fork;
#[doc(hidden)]
pub mod law;
#[doc(hidden)]
pub mod lpar;
#[doc(hidden)]
pub mod syntax;
