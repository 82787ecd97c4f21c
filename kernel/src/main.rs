mod magics;
mod output;
mod plot;
mod render;
mod session;

fn main() {}
