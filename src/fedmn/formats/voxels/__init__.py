"""The file types of voxel volumes."""
