"""The offline study of `bci analyze fingers`. `analysis.run_study` is the way in."""
