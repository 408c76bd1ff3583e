"""The words and pictures made of a recording: the lens, the narration and the frames."""
