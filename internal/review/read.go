package review

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unicode/utf8"

	tfjson "github.com/hashicorp/terraform-json"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

const (
	maxInput = 512 << 20
	howTo    = "run `terraform plan -out=tfplan`, then `terraform show -json tfplan | rbacctl review`"
)

var errTooLarge = errors.New("the input is larger than 512 MiB")

// planFile is the part of Terraform's plan JSON that a review needs. Values stay
// raw until they are known to be ours, and secrets are never decoded.
type planFile struct {
	FormatVersion   string           `json:"format_version"`
	PlannedValues   *struct{}        `json:"planned_values"`
	ResourceChanges []resourceChange `json:"resource_changes"`
	DeferredChanges []struct {
		Change resourceChange `json:"resource_change"`
	} `json:"deferred_changes"`
	PriorState struct {
		Values struct {
			Root stateModule `json:"root_module"`
		} `json:"values"`
	} `json:"prior_state"`
	Config    *tfjson.Config `json:"configuration"`
	Variables map[string]struct {
		Value json.RawMessage `json:"value"`
	} `json:"variables"`
	Errored bool `json:"errored"`

	// These belong to other outputs of Terraform, and tell them from a plan.
	Level   string `json:"@level"`
	Lineage string `json:"lineage"`
}

// instance is how both the state and a change name a resource.
type instance struct {
	Address      string              `json:"address"`
	Mode         tfjson.ResourceMode `json:"mode"`
	Type         string              `json:"type"`
	Name         string              `json:"name"`
	ProviderName string              `json:"provider_name"`
}

func (i instance) ours() bool {
	return strings.HasPrefix(i.Type, "rbac_") && (i.ProviderName == "" || strings.HasSuffix("/"+i.ProviderName, "/rbac"))
}

type resourceChange struct {
	instance
	Change struct {
		Actions         tfjson.Actions  `json:"actions"`
		Before          json.RawMessage `json:"before"`
		After           json.RawMessage `json:"after"`
		AfterUnknown    json.RawMessage `json:"after_unknown"`
		BeforeSensitive json.RawMessage `json:"before_sensitive"`
		AfterSensitive  json.RawMessage `json:"after_sensitive"`
	} `json:"change"`
}

type stateModule struct {
	Resources []struct {
		instance
		Values    json.RawMessage `json:"values"`
		Sensitive json.RawMessage `json:"sensitive_values"`
	} `json:"resources"`
	Children []stateModule `json:"child_modules"`
}

func readPlan(r io.Reader) (*planFile, error) {
	data, err := readText(r)
	if err != nil {
		return nil, err
	}
	data = bytes.TrimSpace(data)
	switch {
	case len(data) == 0:
		return nil, errors.New("the input is empty: " + howTo)
	case bytes.HasPrefix(data, []byte("PK")):
		return nil, errors.New("this is a binary plan file: run `terraform show -json` on it, and give rbacctl review that output")
	case data[0] != '{':
		return nil, errors.New("this is not the JSON of a plan: " + howTo)
	}

	var plan planFile
	dec := json.NewDecoder(bytes.NewReader(data))
	err = dec.Decode(&plan)
	switch {
	case plan.Level != "":
		return nil, errors.New("this is the log that `terraform plan -json` prints, not the plan: " + howTo)
	case plan.Lineage != "", err == nil && plan.FormatVersion != "" && plan.PlannedValues == nil && plan.ResourceChanges == nil:
		return nil, errors.New("this is a state, not a plan: " + howTo)
	case err != nil:
		return nil, fmt.Errorf("the plan's JSON is cut short or damaged (%s): %s", describe(err), howTo)
	case dec.InputOffset() < int64(len(data)):
		return nil, errors.New("there is more text after the plan's JSON: give one plan, and nothing else")
	case plan.FormatVersion == "":
		return nil, errors.New("this JSON is not a plan: " + howTo)
	case !strings.HasPrefix(plan.FormatVersion, "1.") && !strings.HasPrefix(plan.FormatVersion, "0."):
		return nil, fmt.Errorf("the plan's format version is %q, and this rbacctl reads 1.x: upgrade rbacctl", plan.FormatVersion)
	case plan.Errored:
		return nil, errors.New("the plan failed, so it does not show every change: fix its errors first")
	}
	return &plan, nil
}

// describe says where JSON is wrong without quoting it, since it holds secrets.
func describe(err error) string {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Sprintf("at byte %d", syntax.Offset)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return wrong.Field + " has the wrong type"
	}
	return "it ends too soon"
}

// readText returns the input as UTF-8, however a shell saved it.
func readText(r io.Reader) ([]byte, error) {
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > maxInput {
			return nil, errTooLarge
		}
	}
	data, err := io.ReadAll(io.LimitReader(r, maxInput+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxInput {
		return nil, errTooLarge
	}
	var utf16 encoding.Encoding
	switch {
	case len(data) < 2:
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0:
		utf16 = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0:
		utf16 = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	if utf16 != nil {
		if data, err = utf16.NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("read the input as UTF-16: %w", err)
		}
	}
	data = bytes.TrimLeft(data, "\uFEFF")
	if bytes.HasPrefix(data, []byte("{")) && !utf8.Valid(data) {
		// Guessing a code page could show a reviewer the wrong name.
		return nil, errors.New("the input is neither UTF-8 nor UTF-16: save it as one of those, or pipe `terraform show -json` straight in")
	}
	return data, nil
}
