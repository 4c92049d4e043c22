/* Stands in for evaluate/vectors.c, so that a test can choose the vector width. */
#define vector_width processor_width
#include "evaluate/vectors.c"
#undef vector_width

#include "api/rensei.h"

RENSEI_API int forced_width, times_asked;

RENSEI_API int widest_width(void) { return processor_width(); }

int vector_width(void)
{
    times_asked++;
    return forced_width;
}
