level = 0.25;
