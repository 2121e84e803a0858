"""The offline study of `bci analyze reach`. `analysis.run_study` is the way in."""
