"""Parts with their placements and colors: the model between a scene and a file."""
