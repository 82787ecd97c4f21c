//! A closer look at a model than a search gives: optimality systems, relaxations and proofs.
