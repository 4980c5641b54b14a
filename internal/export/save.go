package export

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclwrite"
)

// file is a file's new content. One with none is removed.
type file struct {
	name    string
	content []byte
}

// save writes the given files, and changes those that have edits, or new or outdated blocks.
func (w *writer) save(changed []file, edits []edit) error {
	outdated := w.outdated()
	for _, e := range edits {
		outdated[e.span.Filename] = append(outdated[e.span.Filename], e)
	}
	for _, name := range fileNames {
		text, exists := w.folder.texts[name]
		if w.files[name] == nil && len(outdated[name]) == 0 && (!exists || len(text) > 0) {
			continue
		}
		pieces := edited(text, outdated[name])
		if w.files[name] != nil {
			pieces = append(pieces, hclwrite.Format(w.files[name].Bytes()))
		}
		changed = append(changed, file{name, join(pieces)})
	}
	if len(changed) == 0 {
		return nil
	}
	content, err := w.record().bytes()
	if err != nil {
		return err
	}
	// The record goes first, so that no block is ever without its entry.
	return replace(w.folder.dir, append([]file{{recordFile, content}}, changed...))
}

// outdated returns, by file, the blocks that were written anew or whose object is gone.
func (w *writer) outdated() map[string][]edit {
	spans, dropped := map[string][]edit{}, map[string]bool{}
	cut := func(span hcl.Range) { spans[span.Filename] = append(spans[span.Filename], edit{span: span}) }
	for _, address := range w.written {
		dropped[address] = true
	}
	for _, d := range w.addresses.rewritable {
		if dropped[d.address] || !w.mayExist(d.object) {
			if !dropped[d.address] {
				w.warn(d.address + " is removed, because its object no longer exists.")
			}
			dropped[d.address] = true
			cut(d.span)
		}
	}
	declared := map[string]bool{}
	for _, d := range w.folder.resources {
		declared[d.address] = true
	}
	for _, imp := range w.folder.imports {
		if dropped[imp.address] || w.force && !declared[imp.address] {
			cut(imp.span)
		}
	}
	for _, span := range w.folder.otherPlatform {
		cut(span)
	}
	return spans
}

// record adds the folder's present addresses to its earlier ones.
func (w *writer) record() record {
	r, present := w.folder.record, map[string]bool{}
	for _, imp := range w.folder.imports {
		r[imp.address] = cmp.Or(r[imp.address], importID(w.objectOf(imp.address, imp.id)))
	}
	for _, d := range w.folder.resources {
		if d.object.ID != "" {
			r[d.address], present[d.address] = importID(d.object), true
		}
	}
	for o, address := range w.written {
		r[address], present[address] = importID(o), true
	}
	for address, id := range r {
		if !present[address] && w.written[w.objectOf(address, id)] != "" {
			r[address] = ""
		}
	}
	return r
}

// edited returns the pieces of text around the deleted blocks, with the other edits made.
func edited(text []byte, edits []edit) [][]byte {
	slices.SortFunc(edits, func(a, b edit) int { return cmp.Compare(a.span.Start.Byte, b.span.Start.Byte) })
	var pieces [][]byte
	var piece []byte
	at := 0
	for _, e := range edits {
		if e.span.Start.Byte < at {
			continue // it is inside a deleted block
		}
		piece, at = append(append(piece, text[at:e.span.Start.Byte]...), e.text...), e.span.End.Byte
		if e.text == "" {
			pieces, piece = append(pieces, piece), nil
		}
	}
	return append(pieces, append(piece, text[at:]...))
}

// join puts one blank line between the pieces that hold anything.
func join(pieces [][]byte) (text []byte) {
	for _, piece := range pieces {
		if piece = bytes.Trim(piece, " \t\r\n\uFEFF"); len(piece) > 0 {
			text = append(append(append(text, '\n'), piece...), '\n')
		}
	}
	return bytes.TrimPrefix(text, []byte("\n"))
}

// replace writes every file under another name before it renames any, so that a
// full disk cannot leave a folder with half of its blocks.
func replace(dir string, files []file) error {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(dir, ".export-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging) //nolint:errcheck // Terraform passes over it
	for _, f := range files {
		mode := fs.FileMode(0o644)
		if info, err := os.Stat(filepath.Join(dir, f.name)); err == nil {
			mode = info.Mode().Perm()
		}
		if err := os.WriteFile(filepath.Join(staging, f.name), f.content, mode); err != nil {
			return err
		}
	}
	for _, f := range files {
		path := filepath.Join(dir, f.name)
		if len(f.content) > 0 {
			err = os.Rename(filepath.Join(staging, f.name), path)
		} else if err = os.Remove(path); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		if err != nil {
			return fmt.Errorf("the export is incomplete, so run it again before any apply: %w", err)
		}
	}
	return nil
}
