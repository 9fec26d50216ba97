"""The pages of `fit`, `crack`, `calibrate`, `curves` and `inspect`, and their figures."""
