//! Scheme `auto`: its rounds, its polynomial models and its simplex method.
