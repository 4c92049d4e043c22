"""The boundary element method, which discretises only the edges of a section."""
