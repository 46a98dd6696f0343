"""The Lagrangean relaxation that prices flow conservation and cuts, and leaves each link to itself."""
