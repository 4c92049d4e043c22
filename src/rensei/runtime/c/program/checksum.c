/* The checksum of programs and saved states: zlib's CRC-32, computed eight bytes at a time. */
#include "program/program.h"

uint32_t checksum(const void *bytes, size_t size)
{
    const unsigned char *next = bytes;
    uint32_t tables[8][256], sum = 0xffffffffu, entry = 1;
    /* The tables are linear under XOR, so the entries of single bits give all the others. */
    for (int table = 0; table < 8; table++) {
        for (int bit = 128; bit; bit /= 2) tables[table][bit] = entry = (entry >> 1) ^ (entry & 1 ? 0xedb88320u : 0);
        tables[table][0] = 0;
        for (int bit = 2; bit < 256; bit *= 2)
            for (int low = 1; low < bit; low++) tables[table][bit + low] = tables[table][bit] ^ tables[table][low];
    }
    for (; size >= 8; size -= 8, next += 8)
        sum = tables[7][next[0] ^ (sum & 255)] ^ tables[6][next[1] ^ (sum >> 8 & 255)] ^
              tables[5][next[2] ^ (sum >> 16 & 255)] ^ tables[4][next[3] ^ sum >> 24] ^
              tables[3][next[4]] ^ tables[2][next[5]] ^ tables[1][next[6]] ^ tables[0][next[7]];
    while (size--) sum = (sum >> 8) ^ tables[0][(sum ^ *next++) & 255];
    return ~sum;
}
