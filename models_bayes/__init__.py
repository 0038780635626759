"""The fit stage: marts in, posteriors out. Each family of analyses has a folder, and each analysis a module."""
