// Package tfstate reads which of an account's objects Terraform manages, from
// state files and from the output of `terraform show -json`. It decodes IDs
// only, so no secret can reach a report or an error.
package tfstate

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/textfile"
)

const (
	maxInput     = 512 << 20
	maxPadding   = 1 << 20
	stateVersion = "4"
	howTo        = "give the output of `terraform show -json` or of `terraform state pull`"
)

// ErrEmpty is a file with nothing in it. A failed `terraform state pull > file`
// leaves one, so it is not taken for a state that manages nothing.
var ErrEmpty = errors.New("it is empty: " + howTo)

var (
	errTooLarge   = errors.New("it is larger than 512 MiB")
	formatVersion = regexp.MustCompile(`^[01]\.\d+$`)
	// ourProvider matches a source address, bare or inside provider["..."].
	ourProvider = regexp.MustCompile(`(^|/)rbac("\]|$)`)
)

// present records that a key was there, and keeps nothing of its value.
type present bool

func (p *present) UnmarshalJSON([]byte) error {
	*p = true
	return nil
}

// document is either form of a state.
type document struct {
	Version   json.RawMessage `json:"version"`
	Lineage   present         `json:"lineage"`
	Resources []fileResource  `json:"resources"`

	FormatVersion string `json:"format_version"`
	Values        struct {
		Root *shownModule `json:"root_module"`
	} `json:"values"`

	// These belong to other files of Terraform, and tell them from a state.
	PlannedValues   present `json:"planned_values"`
	ResourceChanges present `json:"resource_changes"`
	Level           present `json:"@level"`
	Backend         present `json:"backend"`
	EncryptedData   present `json:"encrypted_data"`
	ProviderSchemas present `json:"provider_schemas"`
	Valid           present `json:"valid"`
}

type fileResource struct {
	Module    string `json:"module"`
	Mode      string `json:"mode"`
	Type      string `json:"type"`
	Name      string `json:"name"`
	Provider  string `json:"provider"`
	Instances []struct {
		Key        json.RawMessage `json:"index_key"`
		Attributes attributes      `json:"attributes"`
	} `json:"instances"`
}

type shownModule struct {
	Resources []struct {
		Address  string     `json:"address"`
		Mode     string     `json:"mode"`
		Type     string     `json:"type"`
		Provider string     `json:"provider_name"`
		Values   attributes `json:"values"`
	} `json:"resources"`
	Children []shownModule `json:"child_modules"`
}

// attributes are the only ones that are decoded.
type attributes struct {
	ID      string   `json:"id"`
	TeamID  string   `json:"team_id"`
	UserID  string   `json:"user_id"`
	RoleID  string   `json:"role_id"`
	UserIDs []string `json:"user_ids"`
	RoleIDs []string `json:"role_ids"`
	Roles   []string `json:"roles"`

	OnDestroy string `json:"on_destroy"`

	wrong error
}

// UnmarshalJSON keeps its error for later, since another provider's attributes
// may have these names and other types.
func (a *attributes) UnmarshalJSON(data []byte) error {
	type plain attributes
	a.wrong = json.Unmarshal(data, (*plain)(a))
	return nil
}

// ReadFile reads the state in a file. Its errors name the file.
func ReadFile(path string) (*State, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("read the state %s: it is a folder: %s", path, howTo)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("read the state: %w", err)
	}
	defer f.Close() //nolint:errcheck // only read
	return Read(path, f)
}

// Read reads one state. name is what messages call it.
func Read(name string, r io.Reader) (*State, error) {
	limited := &io.LimitedReader{R: r, N: maxInput + 1}
	s := &State{Name: name}
	doc, err := decode(textfile.NewReader(limited))
	if limited.N == 0 {
		err = errTooLarge
	}
	if err == nil {
		err = s.fill(doc)
	}
	if err != nil {
		return nil, fmt.Errorf("read the state %s: %w", name, err)
	}
	return s, nil
}

func decode(r io.Reader) (*document, error) {
	text := bufio.NewReader(r)
	if err := checkStart(text); err != nil {
		return nil, err
	}
	var doc document
	dec := json.NewDecoder(text)
	err := dec.Decode(&doc)
	_, syntax := errors.AsType[*json.SyntaxError](err)
	_, wrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case bool(doc.Level):
		return nil, errors.New("it is the log that Terraform prints with -json, not a state: " + howTo)
	case bool(doc.PlannedValues || doc.ResourceChanges):
		return nil, errors.New("it is a plan, not a state: run `terraform show -json` without the plan's file")
	case bool(doc.Backend):
		return nil, errors.New("it holds the backend's settings, not the state: " + howTo)
	case bool(doc.EncryptedData):
		return nil, errors.New("it is encrypted: give the output of `tofu show -json`")
	case syntax, wrongType, errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("its JSON is cut short or damaged (%s): %s", textfile.DescribeJSONError(err), howTo)
	case err != nil:
		return nil, err
	}
	rest, err := io.ReadAll(io.LimitReader(io.MultiReader(dec.Buffered(), text), maxPadding))
	if len(bytes.TrimSpace(rest)) > 0 || len(rest) == maxPadding {
		return nil, errors.New("there is more text after its JSON: give each state in a file of its own, with nothing else")
	}
	return &doc, err
}

// checkStart names the files that are no JSON object at all.
func checkStart(text *bufio.Reader) error {
	start, err := text.Peek(text.Size())
	start = bytes.TrimSpace(start)
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, textfile.ErrEncoding):
		return err
	case has("{"), len(start) == 0 && err == nil:
		return nil
	case len(start) == 0 && errors.Is(err, io.EOF):
		return ErrEmpty
	case len(start) == 0:
		return err
	case has("PK"):
		return errors.New("it is a binary plan or a ZIP archive, not a state: " + howTo)
	case has("\x1f"):
		return errors.New("it is compressed: unpack it first")
	}
	return errors.New("it is not a JSON object: " + howTo)
}

func (s *State) fill(doc *document) error {
	switch {
	case bool(doc.Lineage) && string(doc.Version) != stateVersion:
		return errors.New("its state format is not version " + stateVersion + ": give the output of `terraform show -json`")
	case bool(doc.Lineage) && doc.Resources == nil:
		return errors.New("it is damaged (it has no list of resources): " + howTo)
	case string(doc.Version) == stateVersion && doc.Resources != nil:
		return s.addResources(doc.Resources)
	case doc.FormatVersion == "":
	case !formatVersion.MatchString(doc.FormatVersion):
		return errors.New("its format version is not 1.x, which this rbacctl reads: upgrade rbacctl")
	case doc.Values.Root != nil:
		return s.addModule(*doc.Values.Root)
	case !bool(doc.ProviderSchemas || doc.Valid):
		// An empty state is shown as its format version alone.
		return nil
	}
	return errors.New("this JSON is not a state: " + howTo)
}

func (s *State) addResources(resources []fileResource) error {
	for _, r := range resources {
		if r.Type == "" || r.Name == "" {
			return errors.New("it is damaged (a resource has no type or no name): " + howTo)
		}
		address := strings.TrimPrefix(r.Module+"."+r.Type+"."+r.Name, ".")
		for _, instance := range r.Instances {
			if err := s.add(address+index(instance.Key), r.Mode, r.Type, r.Provider, instance.Attributes); err != nil {
				return err
			}
		}
	}
	return nil
}

// index writes an instance's key as Terraform does in an address.
func index(key json.RawMessage) string {
	var number int
	var text string
	switch {
	case string(key) == "null":
	case json.Unmarshal(key, &number) == nil:
		return fmt.Sprintf("[%d]", number)
	case json.Unmarshal(key, &text) == nil:
		return "[" + display.HCL(text) + "]"
	}
	return ""
}

func (s *State) addModule(m shownModule) error {
	for _, r := range m.Resources {
		if err := s.add(r.Address, r.Mode, r.Type, r.Provider, r.Values); err != nil {
			return err
		}
	}
	for _, child := range m.Children {
		if err := s.addModule(child); err != nil {
			return err
		}
	}
	return nil
}

// add takes one instance. A data source only reads, so it manages nothing.
func (s *State) add(address, mode, resourceType, provider string, a attributes) error {
	t := Type(resourceType)
	if mode == "data" || !t.Known() || provider != "" && !ourProvider.MatchString(provider) {
		return nil
	}
	object := Object{Type: t, ID: a.ID}
	switch t {
	case Members:
		object.ID = a.TeamID
	case Membership:
		object = MembershipOf(a.TeamID, a.UserID)
	case Assignment:
		object = AssignmentOf(a.UserID, a.RoleID)
	}
	problem := ""
	switch {
	case a.wrong != nil:
		problem = textfile.DescribeJSONError(a.wrong)
	case mode != "managed":
		problem = "its mode is neither managed nor data"
	case address == "":
		problem = "it has no address"
	case object.ID == "" || t.IsPair() && object.OtherID == "":
		problem = "an ID is missing"
	}
	if problem != "" {
		return fmt.Errorf("the resource %s is damaged (%s): %s", display.Plain(address), problem, howTo)
	}
	s.Resources = append(s.Resources, Resource{
		Address: address, Object: object, UserIDs: a.UserIDs, RoleIDs: a.RoleIDs, RolesByName: a.Roles != nil, DisablesOnDestroy: a.OnDestroy == "disable",
	})
	return nil
}
