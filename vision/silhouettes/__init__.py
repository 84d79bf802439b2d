"""From pixels to masks, outlines, edges and colours."""
