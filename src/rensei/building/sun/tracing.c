/* Clip a flat surface by the shadows on it, and by the faces on which its light then lands.
 *
 * The surface lies in the plane z = 0, around the origin, and the sun is in the direction
 * (x slope, y slope, 1). Its lit part is a list of convex regions. A piece that is projected along
 * the rays is the intersection of a few half-planes, by which regions are split as in Sutherland
 * and Hodgman's method. tracing.py prepares the arguments. */
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#if defined(_WIN32)
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

#define CORNERS 4 /* of a piece; a triangle has one twice */
#define MAX_LINES (CORNERS + 2) /* its edges, its plane, and the plane of a rival */
#define MAX_POINTS 20 /* of a region; further ones are dropped */
#define HAIRLINE 1e-8 /* m, within which a point lies on a line */
#define MIN_EDGE 1e-6 /* m */

typedef struct { double x, y; } Point;
typedef struct { double x, y, z; } Vector;
typedef struct { double x, y, constant; } Linear; /* a function on the plane; positive on a half-plane */

typedef struct {
    Vector corners[CORNERS];
    double one_sided; /* if not 0, it counts only for rays that run along its normal */
    double value; /* a caster's transmittance, or the row of the result for a piece of the room */
} Piece;

typedef struct {
    const Piece *piece;
    Vector normal;
    double offset; /* normal . point, in its plane */
    Point least, greatest; /* the slopes between which a ray from the surface can meet it */
} Target;

typedef struct {
    int count, row; /* row 0 is for light that has met no piece of the room */
    double light; /* the share that the casters pass */
    Linear distance; /* to the piece on which it lands */
    Point points[MAX_POINTS];
} Region;

typedef struct {
    Region *items;
    size_t count, capacity;
} Regions;

static double value_at(Linear function, Point point)
{
    return function.x * point.x + function.y * point.y + function.constant;
}

static double area_of(const Region *region)
{
    double sum = 0;
    for (int i = 0, last = region->count - 1; i < region->count; last = i++)
        sum += region->points[last].x * region->points[i].y - region->points[i].x * region->points[last].y;
    return fabs(sum) / 2;
}

static bool reserve(Regions *regions, size_t more)
{
    if (regions->count + more <= regions->capacity) return true;
    const size_t capacity = 2 * (regions->count + more);
    Region *items = realloc(regions->items, capacity * sizeof *items);
    if (items) *regions = (Regions){items, regions->count, capacity};
    return items;
}

/* 1 if a region lies within a half-plane, -1 if outside it, and 0 if the line crosses it. */
static int side_of(const Region *region, Linear line)
{
    const double tolerance = HAIRLINE * (fabs(line.x) + fabs(line.y));
    bool within = false, outside = false;
    for (int i = 0; i < region->count; i++) {
        const double value = value_at(line, region->points[i]);
        within |= value > tolerance;
        outside |= value < -tolerance;
    }
    return within ? !outside : -1;
}

static void add_point(Region *region, Point point)
{
    if (region->count < MAX_POINTS) region->points[region->count++] = point;
}

static void split(const Region *whole, Linear line, Region *within, Region *outside)
{
    within->count = outside->count = 0;
    within->row = outside->row = whole->row;
    within->light = outside->light = whole->light;
    within->distance = outside->distance = whole->distance;
    Point from = whole->points[whole->count - 1];
    double before = value_at(line, from);
    for (int i = 0; i < whole->count; i++) {
        const Point to = whole->points[i];
        const double after = value_at(line, to);
        if ((before > 0) != (after > 0)) {
            const double share = before / (before - after);
            const Point crossing = {from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)};
            add_point(within, crossing);
            add_point(outside, crossing);
        }
        add_point(after > 0 ? within : outside, to);
        from = to;
        before = after;
    }
}

/* Cuts a region down to its part within all the half-planes, and appends the rest as new regions.
 * If there is no such part, it changes nothing and returns false. */
static bool cut_out(Regions *regions, Region *region, const Linear *lines, int count)
{
    Linear crossing[MAX_LINES];
    int crossings = 0;
    for (int i = 0; i < count; i++) {
        const int side = side_of(region, lines[i]);
        if (side < 0) return false;
        if (side == 0) crossing[crossings++] = lines[i];
    }
    Region parts[2];
    const Region *left = region;
    size_t added = 0;
    for (int i = 0; i < crossings; i++) {
        const int side = i ? side_of(left, crossing[i]) : 0;
        if (side < 0) return false;
        if (side > 0) continue;
        split(left, crossing[i], &parts[added % 2], &regions->items[regions->count + added]);
        left = &parts[added++ % 2];
    }
    if (added) *region = *left;
    regions->count += added;
    return true;
}

/* The greatest slope of a ray from the surface, which reaches `reach` m from the origin, to corners
 * at these places along one axis and these heights. */
static double steepest(const double *places, const double *heights, double reach)
{
    double slope = -INFINITY;
    bool crosses_plane = false;
    for (int i = 0; i < CORNERS; i++) {
        slope = fmax(slope, (places[i] + reach) / fmax(heights[i], HAIRLINE));
        crosses_plane |= heights[i] < -MIN_EDGE;
    }
    return crosses_plane && slope > 0 ? INFINITY : slope;
}

/* `way` is 1 for a piece that is met on the way to the sun, and -1 for one behind the surface. */
static Target target_of(const Piece *piece, Point reach, double way)
{
    const Vector *corner = piece->corners;
    const Vector a = {corner[2].x - corner[0].x, corner[2].y - corner[0].y, corner[2].z - corner[0].z};
    const Vector b = {corner[3].x - corner[1].x, corner[3].y - corner[1].y, corner[3].z - corner[1].z};
    Target target = {.piece = piece,
                     .normal = {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x}};
    double right[CORNERS], left[CORNERS], up[CORNERS], down[CORNERS], heights[CORNERS];
    for (int i = 0; i < CORNERS; i++) {
        const Vector normal = target.normal;
        target.offset += (normal.x * corner[i].x + normal.y * corner[i].y + normal.z * corner[i].z) / CORNERS;
        left[i] = -(right[i] = way * corner[i].x);
        down[i] = -(up[i] = way * corner[i].y);
        heights[i] = way * corner[i].z;
    }
    target.least = (Point){-steepest(left, heights, reach.x), -steepest(down, heights, reach.y)};
    target.greatest = (Point){steepest(right, heights, reach.x), steepest(up, heights, reach.y)};
    return target;
}

/* The half-planes from within which rays meet a target; the last is the distance to it. Returns
 * their number, or 0 if no ray meets it. */
static int project(const Target *target, Point slopes, double way, Linear *lines)
{
    if ((slopes.x < target->least.x) | (slopes.x > target->greatest.x) | (slopes.y < target->least.y) |
        (slopes.y > target->greatest.y))
        return 0;
    const Vector normal = target->normal, *corners = target->piece->corners;
    const double facing = normal.x * slopes.x + normal.y * slopes.y + normal.z;
    if (!((target->piece->one_sided ? way * facing : fabs(facing)) > HAIRLINE * MIN_EDGE)) return 0;
    const double sign = facing > 0 ? 1 : -1, scale = way / facing;
    Point shadow[CORNERS];
    for (int i = 0; i < CORNERS; i++)
        shadow[i] = (Point){corners[i].x - corners[i].z * slopes.x, corners[i].y - corners[i].z * slopes.y};
    int count = 0;
    for (int i = 0, last = CORNERS - 1; i < CORNERS; last = i++) {
        const double dx = sign * (shadow[i].x - shadow[last].x), dy = sign * (shadow[i].y - shadow[last].y);
        if (fabs(dx) + fabs(dy) > HAIRLINE) lines[count++] = (Linear){-dy, dx, dy * shadow[i].x - dx * shadow[i].y};
    }
    lines[count] = (Linear){-normal.x * scale, -normal.y * scale, target->offset * scale};
    return count < 3 ? 0 : count + 1;
}

/* Dims the regions in a caster's shadow, and removes those that are dark. */
static bool shade(Regions *regions, const Target *caster, Point slopes)
{
    Linear lines[MAX_LINES];
    const int count = project(caster, slopes, 1, lines);
    for (size_t i = count ? regions->count : 0; i-- > 0;) {
        if (!reserve(regions, MAX_LINES)) return false;
        Region *region = &regions->items[i];
        if (cut_out(regions, region, lines, count) && !(region->light *= caster->piece->value))
            *region = regions->items[--regions->count];
    }
    return true;
}

/* Gives a piece of the room the light that meets it before any other piece so far. */
static bool land(Regions *regions, const Target *face, Point slopes)
{
    Linear lines[MAX_LINES];
    const int count = project(face, slopes, -1, lines);
    for (size_t i = count ? regions->count : 0; i-- > 0;) {
        if (!reserve(regions, MAX_LINES)) return false;
        Region *region = &regions->items[i];
        const Linear own = lines[count - 1], rival = region->distance;
        lines[count] = (Linear){rival.x - own.x, rival.y - own.y, rival.constant - own.constant};
        if (cut_out(regions, region, lines, count + (region->row > 0))) {
            region->row = (int)face->piece->value;
            region->distance = own;
        }
    }
    return true;
}

static Region region_of(const Piece *piece)
{
    Region region = {.count = CORNERS, .light = 1};
    for (int i = 0; i < CORNERS; i++) region.points[i] = (Point){piece->corners[i].x, piece->corners[i].y};
    return region;
}

/* `pieces` are so many `parts` of the surface, then the casters, and then the faces of the room.
 * Adds to `areas`, by row and direction, the area (m2) times the share of the light that arrives.
 * Returns false if there is not enough memory. */
EXPORTED bool rensei_trace(const Piece *pieces, size_t parts, size_t casters, size_t faces,
                           const Point *slopes, size_t directions, double *areas)
{
    Point reach = {0, 0};
    for (size_t i = 0; i < parts; i++)
        for (const Vector *corner = pieces[i].corners; corner < pieces[i].corners + CORNERS; corner++)
            reach = (Point){fmax(reach.x, fabs(corner->x)), fmax(reach.y, fabs(corner->y))};
    Regions regions = {0};
    Target *targets = malloc((casters + faces + 1) * sizeof *targets);
    Region *whole = malloc((parts + 1) * sizeof *whole);
    bool ok = targets && whole && reserve(&regions, parts + 1);
    for (size_t i = 0; ok && i < parts; i++) whole[i] = region_of(&pieces[i]);
    for (size_t i = 0; ok && i < casters + faces; i++)
        targets[i] = target_of(&pieces[parts + i], reach, i < casters ? 1 : -1);
    for (size_t at = 0; ok && at < directions; at++) {
        for (regions.count = 0; regions.count < parts; regions.count++)
            regions.items[regions.count] = whole[regions.count];
        for (size_t i = 0; ok && regions.count && i < casters + faces; i++)
            ok = i < casters ? shade(&regions, &targets[i], slopes[at]) : land(&regions, &targets[i], slopes[at]);
        for (const Region *region = regions.items; region < regions.items + regions.count; region++)
            areas[(size_t)region->row * directions + at] += region->light * area_of(region);
    }
    free(regions.items);
    free(whole);
    free(targets);
    return ok;
}
