#include "raid/geometry.h"

#include <math.h>

const struct disk_type disk_types[] = {
    {11.1, 2, 11, 22, 1944, 20, 88},
    {9.1, 1.8, 10, 20, 2500, 20, 132},
    {13.9, 2, 12.5, 25, 949, 14, 48},
};

uint64_t disk_rows(const struct disk_type *type)
{
    return (uint64_t)type->cylinders * type->tracks * type->sectors;
}

uint32_t disk_cylinder(const struct disk_type *type, uint64_t row)
{
    return (uint32_t)(row / (type->tracks * type->sectors) % type->cylinders);
}

/* The arm accelerates and then coasts: a root and a line, fitted to the type's three seek times. */
static double seek_time(const struct disk_type *type, uint32_t distance)
{
    if (distance == 0)
        return 0;
    double least = type->least_seek, mean = type->mean_seek, most = type->most_seek;
    double root = (15 * mean - 10 * least - 5 * most) / (3 * sqrt(type->cylinders));
    double line = (7 * least - 15 * mean + 8 * most) / (3 * type->cylinders);
    return root * sqrt(distance - 1) + line * (distance - 1) + least;
}

double disk_access_time(const struct disk_type *type, uint32_t distance)
{
    return floor(seek_time(type, distance) + type->revolution / 2);
}
