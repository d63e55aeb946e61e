//! The library's objects as Python holds them. Their methods are in `cable` and `data`.

use pyo3::prelude::*;

use telegrapher::{Cable, Touchstone, Waveform};

#[pyclass(frozen, name = "Cable")]
pub struct NativeCable(pub Cable);

#[pyclass(frozen, name = "Waveform")]
pub struct NativeWaveform(pub Waveform);

#[pyclass(frozen, name = "Touchstone")]
pub struct NativeTouchstone(pub Touchstone);
