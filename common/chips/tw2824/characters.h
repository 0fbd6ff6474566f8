/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The TW2824's character layer: a display RAM of cells and a font RAM of glyphs, for each path.
 * The font RAM cannot be read and the bus is slow, so each process keeps a copy of what it wrote.
 */
#pragma once

#include "chips/tw2824/font.h"
#include "chips/tw2824/windows.h"

#define TW2824_COLUMNS 45
#define TW2824_ROWS 29
#define TW2824_N_GLYPHS 128
#define TW2824_N_INKS 4

/* A cell as the display RAM holds it, with the glyph's index in the low seven bits. */
#define TW2824_CELL_SOLID 0x080
#define TW2824_CELL_INK_SHIFT 8
#define TW2824_CELL_BLINK 0x400
#define TW2824_CELL_MIX 0x800
#define TW2824_CELL_BITS 0xfff
/* Ours: in a copy the cell's content is known, and in an image it matters. */
#define TW2824_CELL_SET 0x8000

/* Where the cells are. Pitches and offsets are in frame pixels. */
typedef struct {
    gint dots;
    gint lines;
    gint pitch_x;
    gint pitch_y;
    gint left;
    gint top;
    gint columns;
    gint rows;
    /* The four colours to choose from, for plain and for solid cells. */
    gint inks[2][TW2824_N_INKS];
} Tw2824Metrics;

/* The content of one path's two RAMs. */
typedef struct {
    guint16 cells[TW2824_ROWS][TW2824_COLUMNS];
    Tw2824Glyph glyphs[TW2824_N_GLYPHS];
    guint8 n_lines[TW2824_N_GLYPHS]; /* of each glyph, that are known or that matter */
} Tw2824Image;

/* What this process knows about one path's character layer. */
typedef struct {
    gboolean is_ours; /* we cleared it, so we know every cell */
    gboolean has_metrics;
    Tw2824Metrics metrics;
    gboolean has_plan;
    Tw2824Plan plan;
    Tw2824Image copy;
} Tw2824Screen;

/* The rows that move the cells, and those that colour them. */
extern const TwTable tw2824_cell_table;
extern const TwTable tw2824_character_table;

void tw2824_start_characters(TwRegs *regs);
void tw2824_resolve_characters(TwRegs *regs);
Tw2824Metrics tw2824_read_metrics(TwRegs *master, guint path);
void tw2824_clear_characters(TwRegs *master, guint path);

/* Stages what differs from the copies. Cells that are not set are blank, if we know them. */
void tw2824_write_characters(TwRegs *master, const Tw2824Image images[TW2824_N_PATHS]);

/* A slave has no text, but its encoders and an unlinked path show what its RAMs woke up with. */
void tw2824_blank_characters(TwRegs *slave);

void tw2824_enable_characters(TwRegs *regs);
gboolean tw2824_are_characters_enabled(TwRegs *regs);
