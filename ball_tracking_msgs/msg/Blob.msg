# One coloured patch in an image, in pixels from the top left.

uint8 BALL=0  # goalie i, counted from 0 as in the cell file, has colour i + 1

uint8 colour
float32 x  # of its centre
float32 y
float32 width
float32 height
