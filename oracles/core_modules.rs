// The core's private modules, compiled into each test. A test uses only part of them.

#[allow(dead_code, unused_imports)]
#[path = "../core/src/interval/mod.rs"]
mod interval;
#[allow(dead_code, unused_imports)]
#[path = "../core/src/lanes/mod.rs"]
mod lanes;
#[allow(dead_code)]
#[path = "../core/src/oracle/samples.rs"]
mod samples;
