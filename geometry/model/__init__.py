"""Parts with their placements and colors, and the measurements that an export reports."""
