/* Reading the program from the FMU's resources, which the host names by a URI. */
#include "fmi/fmi.h"

#include <stdio.h>
#include <string.h>

#define PROGRAM_FILE "/program.bin"

#ifdef _WIN32
/* From <windows.h>, whose other names collide with the runtime's. */
__declspec(dllimport) int __stdcall MultiByteToWideChar(unsigned, unsigned long, const char *, int,
                                                        wchar_t *, int);
#define CODE_PAGE_UTF8 65001

/* The path is UTF-8 by the standard, but in the local code page from some hosts. */
static FILE *open_path(const char *path)
{
    const char *drive = path + strspn(path, "/");
    if (drive[0] && drive[1] == ':') path = drive;
    const size_t size = strlen(path) + 1;
    wchar_t *wide = calloc(size, sizeof *wide);
    FILE *file = NULL;
    if (wide && MultiByteToWideChar(CODE_PAGE_UTF8, 0, path, -1, wide, (int)size)) file = _wfopen(wide, L"rb");
    free(wide);
    return file ? file : fopen(path, "rb");
}
#else
static FILE *open_path(const char *path) { return fopen(path, "rb"); }
#endif

/* What follows a prefix in either case, or the whole text if it starts otherwise. */
static const char *after(const char *text, const char *prefix)
{
    size_t i = 0;
    for (; prefix[i]; i++)
        if ((text[i] >= 'A' && text[i] <= 'Z' ? text[i] - 'A' + 'a' : text[i]) != prefix[i]) return text;
    return text + i;
}

/* Takes file:/path, file:///path, file://localhost/path, file://server/share and a bare path. */
static const char *path_of(const char *location)
{
    const char *path = after(location, "file:"), *local = after(path, "//localhost/");
    if (local == path) local = after(path, "///");
    return local == path ? path : local - 1;
}

static int hexadecimal(char digit)
{
    if (digit >= '0' && digit <= '9') return digit - '0';
    return (digit | 32) >= 'a' && (digit | 32) <= 'f' ? (digit | 32) - 'a' + 10 : -1;
}

static void decode(char *text)
{
    const char *from = text;
    for (; *from; from++, text++) {
        *text = *from;
        if (*from != '%' || hexadecimal(from[1]) < 0 || hexadecimal(from[2]) < 0) continue;
        *text = (char)(16 * hexadecimal(from[1]) + hexadecimal(from[2]));
        from += 2;
    }
    *text = 0;
}

static FILE *open_program(const char *location, bool escaped)
{
    const char *folder = path_of(location);
    char *path = malloc(strlen(folder) + sizeof PROGRAM_FILE);
    if (!path) return NULL;
    strcpy(path, folder);
    if (escaped) decode(path);
    const size_t length = strlen(path);
    strcpy(path + length - (length && path[length - 1] == '/'), PROGRAM_FILE);
    FILE *file = open_path(path);
    free(path);
    return file;
}

/* The bytes, which the caller frees; NULL if they cannot be read. */
void *fmi_read_program(const char *location, size_t *size)
{
    FILE *file = open_program(location, true);
    if (!file) file = open_program(location, false); /* some hosts do not escape a % */
    if (!file) return NULL;
    const long length = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    void *bytes = length < 0 || length >= INT32_MAX ? NULL : malloc((size_t)length + 1);
    rewind(file);
    if (bytes) *size = fread(bytes, 1, (size_t)length, file);
    fclose(file);
    return bytes;
}
