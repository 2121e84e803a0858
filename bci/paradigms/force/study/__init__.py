"""The offline study of `bci analyze force`. `analysis.run_study` is the way in."""
