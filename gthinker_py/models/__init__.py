"""The models, which say what a dense set is. `model.py` is what each must offer to the questions."""
