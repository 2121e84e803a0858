"""What a patient will get from a model, foretold from the trials that screening held out."""
