package export

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/textfile"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

const recordFile = "rbac-addresses.json"

// record has the import ID of every address that an export has given out in a
// folder. It outlives imports.tf, and needs no access to the state. An address
// whose object has moved to another has no ID.
type record map[string]string

func readRecord(dir string) (record, error) {
	path := filepath.Join(dir, recordFile)
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return record{}, nil
	}
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // only read
	var r record
	text, err := io.ReadAll(textfile.NewReader(f))
	if err == nil {
		err = json.Unmarshal(text, &r)
	}
	if err != nil || r == nil {
		return nil, fmt.Errorf("%s is damaged, so the addresses of earlier exports are unknown: restore it from version control", path)
	}
	return r, nil
}

func (r record) bytes() ([]byte, error) {
	text, err := json.MarshalIndent(r, "", "  ")
	return append(text, '\n'), err
}

func addressOf(t tfstate.Type, name string) string { return string(t) + "." + name }

func splitAddress(address string) (tfstate.Type, string) {
	t, name, _ := strings.Cut(address, ".")
	return tfstate.Type(t), name
}

func importID(o tfstate.Object) string {
	if o.Type.IsPair() {
		return o.ID + "/" + o.OtherID
	}
	return o.ID
}

// objectOf reads an import ID. The ID of a pair's first half may hold a slash too.
func (c *catalog) objectOf(address, id string) tfstate.Object {
	t, _ := splitAddress(address)
	id = strings.TrimPrefix(id, tfstate.ByNamePrefix)
	if !t.IsPair() {
		return tfstate.Object{Type: t, ID: id}
	}
	for i := range len(id) {
		if o := (tfstate.Object{Type: t, ID: id[:i], OtherID: id[i+1:]}); id[i] == '/' && c.mayExist(o) {
			return o
		}
	}
	first, second, _ := strings.Cut(id, "/")
	return tfstate.Object{Type: t, ID: first, OtherID: second}
}
