/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the TW2824's overlay controls put on the screen, read back from the simulated output. */
#include "model/rig.h"

#include <glib/gstdio.h>
#include <string.h>

/* A small cell. A dot is two pixels each way. */
#define DOTS 8
#define LINES 10
#define CELL_WIDTH (2 * DOTS)
#define CELL_HEIGHT (2 * LINES)
#define COLUMNS 45

/* The colour bars at 75%, by BT.601. */
#define YELLOW 162, 44, 142
#define RED 65, 100, 212
#define GREEN 112, 72, 58

#define PLACEHOLDER                                                                                \
    "......../.#####../.#...#../.#...#../.#...#../.#...#../.#...#../.#####../......../........"

#define assert_named_color(frame, x, y, color) assert_color(frame, x, y, color)

/* A cell's white dots as #. */
static char *read_cell(const Frame *frame, guint column, guint row)
{
    GString *dots = g_string_new(NULL);

    for (guint y = 0; y < LINES; y++) {
        g_string_append(dots, y ? "/" : "");
        for (guint x = 0; x < DOTS; x++) {
            const gint luma =
                luma_of(frame, column * CELL_WIDTH + 2 * x, row * CELL_HEIGHT + 2 * y, 2, 2);

            g_string_append_c(dots, luma == WHITE ? '#' : '.');
        }
    }
    return g_string_free(dots, FALSE);
}

/* From the dots of each printable character to the character. */
static GHashTable *alphabet;

static void learn_alphabet(void)
{
    g_autoptr(GString) text = g_string_new("text=");

    for (guint i = 0; i < 95; i++)
        g_string_append_printf(text, "%s%c", i && i % COLUMNS == 0 ? "\n" : "", ' ' + i);

    g_autoptr(Rig) rig = rig_new(1, text->str, "text-position=0,0");
    const Frame *frame = rig_grab(rig, X);
    alphabet = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < 95; i++)
        g_hash_table_insert(alphabet, read_cell(frame, i % COLUMNS, i / COLUMNS),
                            GUINT_TO_POINTER(' ' + i));
}

/* A row as text, without the spaces at its end. */
static char *read_row(const Frame *frame, guint row)
{
    char *text = g_malloc0(COLUMNS + 1);

    if (!alphabet)
        learn_alphabet();
    for (guint column = 0; column < COLUMNS; column++) {
        g_autofree char *dots = read_cell(frame, column, row);
        const guint character = GPOINTER_TO_UINT(g_hash_table_lookup(alphabet, dots));

        text[column] = character ? (char)character : '\1';
    }
    return g_strchomp(text);
}

#define assert_row(frame, row, expected)                                                           \
    G_STMT_START                                                                                   \
    {                                                                                              \
        g_autofree char *text_ = read_row(frame, row);                                             \
        g_assert_cmpstr(text_, ==, expected);                                                      \
    }                                                                                              \
    G_STMT_END

static void assert_cell(const Frame *frame, guint column, guint row, const char *expected)
{
    g_autofree char *dots = read_cell(frame, column, row);

    g_assert_cmpstr(dots, ==, expected);
}

static void test_characters_differ(void)
{
    if (!alphabet)
        learn_alphabet();
    g_assert_cmpuint(g_hash_table_size(alphabet), ==, 95);
    g_assert_false(g_hash_table_contains(alphabet, PLACEHOLDER));
}

static void test_shape_and_outline(void)
{
    g_autoptr(Rig) rig = rig_new(1, "text=F", "text-position=2,1");
    const Frame *frame = rig_grab(rig, X);

    assert_cell(frame, 2, 1,
                "......../.#####../.#....../.#....../.####.../.#....../.#....../.#....../......../"
                "........");
    assert_area(frame, 32, 20, 14, 2, BLACK);
    assert_area(frame, 32, 20, 2, 18, BLACK);
    assert_area(frame, 40, 34, 8, 6, CAMERA(0));
}

static void test_placeholder(void)
{
    g_autoptr(Rig) rig = rig_new(1,
                                 "text=a語b\xff"
                                 "ce\xcc\x81\td",
                                 "text-position=0,0");
    const Frame *frame = rig_grab(rig, X);

    assert_row(frame, 0, "a\1b\1c\1\1d");
    for (guint column = 1; column <= 5; column += 2)
        assert_cell(frame, column, 0, PLACEHOLDER);
}

static void test_text_is_not_markup(void)
{
    g_autoptr(Rig) rig = rig_new(1, "text=1,2:%s\\n;off", "text-position=0,0", "text-0=0,1:a:b,c");
    const Frame *frame = rig_grab(rig, X);

    assert_row(frame, 0, "1,2:%s\\n;off");
    assert_row(frame, 1, "a:b,c");
}

static void test_positions(void)
{
    g_autoptr(Rig) rig = rig_new(1, "standard=pal", "text=one\r\ntwo\n", "text-0=top-right:TR",
                                 "text-1=bottom-left:BL", "text-2=-2,-2:near");
    const Frame *frame = rig_grab(rig, X);

    assert_row(frame, 0, "                                           TR");
    assert_row(frame, 13, "                     one");
    assert_row(frame, 14, "                     two");
    assert_row(frame, 26, "                                        near");
    assert_row(frame, 27, "BL");
}

static void test_old_text_goes(void)
{
    g_autoptr(Rig) rig = rig_new(1, "text-0=0,3:a long line", "text-1=0,4:another");

    rig_set(rig, "text-0=2,3:short", "text-1=off");

    const Frame *frame = rig_grab(rig, X);
    assert_row(frame, 3, "  short");
    assert_area(frame, 0, 80, 360, 20, CAMERA(0));
}

static void test_paths_differ(void)
{
    g_autoptr(Rig) rig = rig_new(1, "text.x=Ix", "text.y=Iy", "text-position=0,0");

    assert_row(rig_grab(rig, Y), 0, "Iy");
    rig_set(rig, "text-size.y=large");
    assert_row(rig_grab(rig, X), 0, "Ix");
    /* The stem of the I is two dots wide and fourteen high. */
    assert_area(rig_grab(rig, Y), 10, 2, 4, 28, WHITE);
}

static void test_styles(void)
{
    g_autoptr(Rig) rig = rig_new(1, "text-0=0,0,yellow:L", "text-1=1,0,solid,red:L",
                                 "text-2=2,0,mix:L", "text-3=3,0,color-3:L", "text-4=4,0,blink:L");
    const Frame *frame = rig_grab(rig, X);

    assert_named_color(frame, 2, 8, YELLOW);
    assert_area(frame, 8, 2, 8, 8, CAMERA(0));
    assert_named_color(frame, 18, 8, RED);
    assert_area(frame, 24, 2, 8, 8, BLACK);
    g_assert_cmpuint(luma_at(frame, 34, 8), ==, (WHITE + CAMERA(0)) / 2);
    assert_named_color(frame, 50, 8, GREEN);

    const guint lit = rig_count_frames(rig, 30, 66, 8, WHITE);
    g_assert_cmpuint(lit, >=, 13);
    g_assert_cmpuint(lit, <=, 17);
}

static void test_user_color(void)
{
    g_autoptr(Rig) rig = rig_new(1, "user-2=00ff00", "text-color-1=user-2", "text-0=0,0,user-2:L");

    assert_color(rig_grab(rig, X), 2, 8, 145, 54, 34);
}

static void test_clock(void)
{
    g_autoptr(Rig) rig = rig_new(1, "clock=%d.%m.%Y %T", "clock-time=2030-01-31T23:59:58");

    assert_row(rig_grab(rig, X), 23, "                          31.01.2030 23:59:58");
}

static void test_titles_follow_the_layout(void)
{
    g_autoptr(Rig) rig = rig_new(1, "titles=all", "title@1=A door with a very long name");
    const Frame *frame = rig_grab(rig, X);

    assert_row(frame, 0, "CAM 0                  A door with a very lon");
    assert_row(frame, 12, "CAM 2                  CAM 3");

    rig_set(rig, "layout=full", "main-camera=3", "title-position=bottom");
    frame = rig_grab(rig, X);
    assert_row(frame, 0, "");
    assert_row(frame, 23, "                    CAM 3");
}

static void test_title_follows_its_camera(void)
{
    g_autoptr(Rig) rig = rig_new(1, "title@0=Zero", "title@1=One", "source@0=1", "source@1=0");

    assert_row(rig_grab(rig, X), 0, "One                    Zero");
}

static void test_no_title_over_another_camera(void)
{
    g_autoptr(Rig) rig = rig_new(1, "titles=all", "layout=full", "queue=0,1");

    assert_row(rig_grab(rig, X), 0, "");
    rig_set(rig, "queue=off", "layout=quad", "zoom=on");
    assert_row(rig_grab(rig, X), 0, "");
}

static void test_titles_in_a_cascade(void)
{
    g_autoptr(Rig) rig = rig_new(3, "layout=9", "titles=all");

    rig_set(rig, "title@8=Last");
    assert_row(rig_grab(rig, X), 16, "CAM 6          CAM 7          Last");
}

static void test_a_slave_shows_no_stray_cells(void)
{
    g_autoptr(Rig) rig = rig_new(2, "layout=full", "cascade.y=off", "ports=x,off,off,y");

    assert_area(rig_grab(rig, Y), 0, 0, RIG_WIDTH, 480, CAMERA(4));
}

/* A board in a file, which other devices can open as other processes would. */
typedef struct {
    char *folder;
    char *bus;
    Rig *rig;
} Shared;

static void open_shared(Shared *shared, gconstpointer data)
{
    shared->folder = g_dir_make_tmp("techwell-XXXXXX", NULL);
    shared->bus = g_strconcat("sim:", shared->folder, "/board", NULL);

    g_autofree char *setting = g_strconcat("bus=", shared->bus, NULL);
    shared->rig = rig_new(1, setting, "titles=all", "text=A long message");
}

static void close_shared(Shared *shared, gconstpointer data)
{
    rig_free(shared->rig);
    g_remove(strchr(shared->bus, ':') + 1);
    g_rmdir(shared->folder);
    g_free(shared->bus);
    g_free(shared->folder);
}

static void set_from_outside(const Shared *shared, const char *name, gint channel,
                             const char *value)
{
    g_autoptr(TwSettings) settings = tw_settings_new();

    tw_settings_set(settings, "bus", shared->bus);
    tw_settings_set(settings, "address", "0x42");

    g_autoptr(TwDevice) device = tw_device_open(tw_chip_find("tw2824", NULL), settings, NULL);
    g_assert_true(tw_device_set(device, name, channel, TW_ALL, value, NULL));
}

static void test_processes_share_the_screen(Shared *shared, gconstpointer data)
{
    set_from_outside(shared, "title", 0, "Hi");
    set_from_outside(shared, "text", TW_ALL, "Brief");

    const Frame *frame = rig_grab(shared->rig, X);
    assert_row(frame, 0, "Hi                     CAM 1");
    assert_row(frame, 11, "                    Brief");

    set_from_outside(shared, "clear-text", TW_ALL, "true");
    assert_area(rig_grab(shared->rig, X), 0, 0, 360, 240, CAMERA(0));
}

static void test_titles_follow_another_process(Shared *shared, gconstpointer data)
{
    set_from_outside(shared, "layout", TW_ALL, "9");
    for (guint ms = 0; ms < 1000; ms += TW_POLL_INTERVAL_MS)
        g_assert_true(tw_device_poll(shared->rig->device, NULL, NULL, NULL));
    assert_row(rig_grab(shared->rig, X), 0, "CAM 0          CAM 1          CAM 2");
}

static void test_bitmap(void)
{
    enum {
        WIDTH = 100,
        HEIGHT = 50
    };
    static const gint lumas[] = {CAMERA(0), BLACK, GRAY_50, WHITE};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(GString) setting = g_string_new("bitmap-1=2,3:");
    guint8 dots[HEIGHT][WIDTH];

    for (guint i = 0; i < WIDTH * HEIGHT; i++) {
        dots[i / WIDTH][i % WIDTH] = g_rand_int_range(random, 0, 4);
        g_string_append_printf(setting, "%s%c", i % WIDTH ? "" : "\n",
                               ".o+#"[dots[i / WIDTH][i % WIDTH]]);
    }

    /* Its 65 tiles also take the places of characters, until a text needs those. */
    g_autoptr(Rig) rig = rig_new(1, setting->str);
    rig_set(rig, "text-0=0,0:#0 A!");

    const Frame *frame = rig_grab(rig, X);
    assert_row(frame, 0, "#0 A!");
    for (guint i = 0; i < WIDTH * HEIGHT; i++) {
        assert_area(frame, 2 * CELL_WIDTH + 2 * (i % WIDTH), 3 * CELL_HEIGHT + 2 * (i / WIDTH), 2,
                    2, lumas[dots[i / WIDTH][i % WIDTH]]);
    }
}

static void test_user_font(void)
{
    g_autoptr(Rig) rig = rig_new(1, "font=°:.##./#..#/.##.; ;:#", "text=9°;", "text-position=0,0");
    const Frame *frame = rig_grab(rig, X);

    assert_cell(frame, 1, 0,
                ".##...../#..#..../.##...../......../......../......../......../......../......../"
                "........");
    g_assert_cmpuint(count_luma(frame, 2 * CELL_WIDTH, 0, CELL_WIDTH, CELL_HEIGHT, WHITE), ==, 4);
}

static void test_boxes_share_fills(void)
{
    g_autoptr(Rig) rig =
        rig_new(1, "box-0=2,2,40,40,red", "box-1=50,2,40,40,yellow", "box-2=100,2,40,40",
                "box-3=150,2,40,40,white", "box-9=2,50,40,40,red");

    /* Only the fill that box 3 has to itself can change. */
    rig_set(rig, "box-3=150,2,40,40,green");
    g_assert_false(tw_device_set(rig->device, "box-9", TW_ALL, TW_ALL, "2,50,40,40,blue", NULL));

    const Frame *frame = rig_grab(rig, X);
    assert_named_color(frame, 20, 20, RED);
    assert_named_color(frame, 70, 20, YELLOW);
    assert_named_color(frame, 170, 20, GREEN);
    assert_named_color(frame, 20, 70, RED);
    assert_area(frame, 100, 2, 40, 2, WHITE);
    assert_area(frame, 138, 2, 2, 40, WHITE);
    assert_area(frame, 106, 8, 28, 28, CAMERA(0));
    assert_area(frame, 140, 0, 10, 50, CAMERA(0));
}

static void test_box_on_one_path(void)
{
    g_autoptr(Rig) rig = rig_new(1, "box-15=20,20,40,40,white,path-y");

    assert_area(rig_grab(rig, Y), 20, 20, 40, 40, WHITE);
    assert_area(rig_grab(rig, X), 20, 20, 40, 40, CAMERA(0));
    rig_set(rig, "box-15=off");
    assert_area(rig_grab(rig, Y), 20, 20, 40, 40, CAMERA(0));
}

static void test_table(void)
{
    g_autoptr(Rig) rig = rig_new(1, "grid-2=10,22,30,20,3,2,fill", "grid-2-cursor=2,1");
    const Frame *frame = rig_grab(rig, X);

    assert_area(frame, 10, 42, 90, 2, GRAY_25);
    assert_area(frame, 70, 22, 2, 40, GRAY_25);
    assert_area(frame, 102, 0, 100, 100, CAMERA(0));
    assert_area(frame, 0, 64, 200, 100, CAMERA(0));
    assert_color(frame, 24, 32, 35, 212, 114);
    g_assert_cmpuint(count_luma(frame, 70, 42, 30, 20, GRAY_75), >, 0);
    g_assert_cmpuint(count_luma(frame, 10, 22, 60, 40, GRAY_75), ==, 0);
}

static void test_motion_grid_follows_its_camera(void)
{
    g_autoptr(Rig) rig = rig_new(1, "motion-grid@3=x");
    const Frame *frame = rig_grab(rig, X);

    /* The detector's 16 cells of 44 pixels lie in the middle of the 720. */
    for (guint column = 0; column < 16; column++)
        assert_area(frame, 364 + 22 * column, 240, 2, 240, GRAY_25);
    assert_area(frame, 366, 242, 20, 18, CAMERA(3));
    assert_area(frame, 0, 240, 360, 240, CAMERA(2));

    rig_set(rig, "layout=full");
    assert_area(rig_grab(rig, X), 0, 0, 720, 480, CAMERA(0));

    rig_set(rig, "main-camera=3");
    frame = rig_grab(rig, X);
    assert_area(frame, 8 + 44 * 15, 0, 2, 480, GRAY_25);
    assert_area(frame, 8, 440, 704, 2, GRAY_25);
}

static void test_pointer(void)
{
    g_autoptr(Rig) rig = rig_new(1, "pointer.y=on", "pointer-position=103,51");
    const Frame *frame = rig_grab(rig, Y);

    assert_area(frame, 102, 50, 2, 2, BLACK);
    assert_area(frame, 0, 0, 102, 240, CAMERA(0));
    assert_area(frame, 0, 0, 360, 50, CAMERA(0));
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, CAMERA(0));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/font/characters-differ", test_characters_differ);
    g_test_add_func("/font/shape-and-outline", test_shape_and_outline);
    g_test_add_func("/font/missing-character-is-a-placeholder", test_placeholder);
    g_test_add_func("/font/user-glyphs", test_user_font);
    g_test_add_func("/text/is-not-markup", test_text_is_not_markup);
    g_test_add_func("/text/positions", test_positions);
    g_test_add_func("/text/old-text-goes", test_old_text_goes);
    g_test_add_func("/text/paths-differ", test_paths_differ);
    g_test_add_func("/text/styles", test_styles);
    g_test_add_func("/text/user-color", test_user_color);
    g_test_add_func("/text/clock", test_clock);
    g_test_add("/text/processes-share-the-screen", Shared, NULL, open_shared,
               test_processes_share_the_screen, close_shared);
    g_test_add("/titles/follow-another-process", Shared, NULL, open_shared,
               test_titles_follow_another_process, close_shared);
    g_test_add_func("/titles/follow-the-layout", test_titles_follow_the_layout);
    g_test_add_func("/titles/follow-their-camera", test_title_follows_its_camera);
    g_test_add_func("/titles/none-over-another-camera", test_no_title_over_another_camera);
    g_test_add_func("/titles/in-a-cascade", test_titles_in_a_cascade);
    g_test_add_func("/text/a-slave-shows-no-stray-cells", test_a_slave_shows_no_stray_cells);
    g_test_add_func("/bitmap/every-dot", test_bitmap);
    g_test_add_func("/box/fills-are-shared", test_boxes_share_fills);
    g_test_add_func("/box/on-one-path", test_box_on_one_path);
    g_test_add_func("/grid/table", test_table);
    g_test_add_func("/grid/follows-its-camera", test_motion_grid_follows_its_camera);
    g_test_add_func("/pointer/on-one-path", test_pointer);
    return g_test_run();
}
