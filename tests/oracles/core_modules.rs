// The core's private modules, compiled into each test. A test uses only part of them.

#[allow(dead_code, unused_imports)]
#[path = "../../core/src/arithmetic"]
mod arithmetic {
    mod function;
    mod interval;
    mod lanes;
    mod operators;
    #[path = "tests/samples.rs"]
    pub mod samples;

    pub(crate) use {function::*, interval::*, lanes::*};
}
