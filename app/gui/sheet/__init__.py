"""The sheet of changes: checking many photos from crops of before and after."""
