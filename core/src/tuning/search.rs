//! The search: its order, its looking for points, and its end game.
