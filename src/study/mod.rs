//! Questions that take several analyses to answer: pulse figures, eyes, reach and TDR.

pub mod channel;
pub mod eye;
pub mod reach;
pub mod tdr;
