/* The built-in circuit: each row adds one partial product to the sum of the rows above it. */
#include "circuit/netlist.h"

/* Cell R_C adds a(C) b(R), the carry of the cell before it, and the bit of the same weight that the
 * row above has left. The first row has only its products, and no carry out. */
static void write_cell(FILE *file, unsigned bits, unsigned row, unsigned column)
{
    char cell[32];
    snprintf(cell, sizeof cell, "%u_%u", row, column);
    if (row == 0) {
        fprintf(file, "s%s = AND(a%u, b0)\n", cell, column);
        return;
    }

    char above[32];
    if (column + 1 < bits)
        snprintf(above, sizeof above, "s%u_%u", row - 1, column + 1);
    else
        snprintf(above, sizeof above, "c%u_%u", row - 1, column);
    fprintf(file, "t%s = AND(a%u, b%u)\n", cell, column, row);
    if (column == 0) {
        fprintf(file, "s%s = XOR(t%s, %s)\n", cell, cell, above);
        fprintf(file, "c%s = AND(t%s, %s)\n", cell, cell, above);
        return;
    }
    fprintf(file, "x%s = XOR(t%s, %s)\n", cell, cell, above);
    fprintf(file, "s%s = XOR(x%s, c%u_%u)\n", cell, cell, row, column - 1);
    fprintf(file, "g%s = NAND(t%s, %s)\n", cell, cell, above);
    fprintf(file, "h%s = NAND(x%s, c%u_%u)\n", cell, cell, row, column - 1);
    fprintf(file, "c%s = NAND(g%s, h%s)\n", cell, cell, cell);
}

void netlist_write_multiplier(FILE *file, unsigned bits)
{
    for (unsigned bit = 2 * bits; bit-- > 0;) {
        fprintf(file, "INPUT(%c%u)\n", bit >= bits ? 'a' : 'b', bit % bits);
        fprintf(file, "OUTPUT(p%u)\n", bit);
    }
    for (unsigned row = 0; row < bits; row++) {
        for (unsigned column = 0; column < bits; column++)
            write_cell(file, bits, row, column);
    }
    fprintf(file, "c0_%u = gnd\n", bits - 1);

    for (unsigned bit = 0; bit < 2 * bits - 1; bit++) {
        unsigned row = bit < bits ? bit : bits - 1;
        fprintf(file, "p%u = BUFF(s%u_%u)\n", bit, row, bit - row);
    }
    fprintf(file, "p%u = BUFF(c%u_%u)\n", 2 * bits - 1, bits - 1, bits - 1);
}
