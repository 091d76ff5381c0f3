"""What a notebook shows: sliders, folds, figures as HTML, and the style."""
