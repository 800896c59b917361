"""What the console refuses: strangers, paths outside its folder, and plans that would load code."""
