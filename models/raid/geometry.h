/* Where a stripe unit lies, and how long a disk takes to reach it. */
#ifndef MODELS_RAID_GEOMETRY_H
#define MODELS_RAID_GEOMETRY_H

#include <stdint.h>

/* Times are in milliseconds. */
struct disk_type {
    double revolution;
    double least_seek, mean_seek, most_seek;
    uint32_t cylinders, tracks, sectors;
};

/* In the order of `disk_types`. */
#define DISK_TYPE_NAMES "FUJITSU|FUTUREDISK|LIGHTNING"

extern const struct disk_type disk_types[];

/* A disk holds one unit of each row. */
uint64_t disk_rows(const struct disk_type *type);
uint32_t disk_cylinder(const struct disk_type *type, uint64_t row);

/* A seek over `distance` cylinders and half a revolution, in whole milliseconds. */
double disk_access_time(const struct disk_type *type, uint32_t distance);

/* The left-symmetric layout over `width` disks: data goes round the disks without a break, and the
 * parity moves back one disk in each row. A single disk has no parity. */

static inline uint32_t layout_row_units(uint32_t width)
{
    return width > 1 ? width - 1 : 1;
}

static inline uint64_t layout_row(uint32_t width, uint64_t unit)
{
    return unit / layout_row_units(width);
}

static inline uint32_t layout_data_disk(uint32_t width, uint64_t unit)
{
    return (uint32_t)(unit % width);
}

static inline uint32_t layout_parity_disk(uint32_t width, uint64_t row)
{
    return width - 1 - (uint32_t)(row % width);
}

#endif
