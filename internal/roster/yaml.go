package roster

import (
	"errors"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
)

// yamlTable turns a list of objects into a table with a column for each key in use.
type yamlTable struct {
	*parser
	table
	columns map[string]int
	// size counts an alias at each use, so that a small file cannot stand for a vast one.
	size int
	// withoutRoles has the lines of the objects that lack that key.
	withoutRoles []int
}

func (p *parser) readYAML(text string) *table {
	list := p.yamlList(text)
	y := &yamlTable{parser: p, table: table{keyed: true}, columns: map[string]int{}}
	for _, object := range list {
		if y.addObject(object); y.size > maxBytes {
			p.errors = Problems{{p.file, 0, tooLarge + " with its aliases written out"}}
			return nil
		}
	}
	if len(y.rows) == 0 {
		return nil
	}
	if _, used := y.columns[string(rolesColumn)]; used && len(y.withoutRoles) > 0 {
		p.warn(y.withoutRoles[0], "this person has no roles key, which means no roles only while someone else has the key: write `roles: []`, here and wherever else it is missing")
	}
	return &y.table
}

// yamlList returns the file's entries, or reports why it has none.
func (p *parser) yamlList(text string) []*yaml.Node {
	var document, next yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	err := decoder.Decode(&document)
	if err == nil {
		err = decoder.Decode(&next)
	}
	switch {
	case err == nil:
		p.fail(next.Line, "a second YAML document starts here: keep everyone in one list")
	case !errors.Is(err, io.EOF):
		line, cause := describeYAMLError(err)
		p.fail(line, "this is not valid YAML: %s", cause)
	case len(document.Content) == 0:
		p.fail(0, noPeople)
	case document.Content[0].Kind != yaml.SequenceNode:
		p.fail(document.Content[0].Line, "the file must be a list, with an entry such as `- email: mira@example.com` for each person")
	case len(document.Content[0].Content) == 0:
		p.fail(0, noPeople)
	case len(document.Content[0].Content) > maxRows:
		p.fail(0, tooManyRows)
	default:
		return document.Content[0].Content
	}
	return nil
}

func describeYAMLError(err error) (line int, cause string) {
	if bad, ok := errors.AsType[*yaml.LoadError](err); ok {
		return bad.Mark.Line, bad.Message
	}
	return 0, err.Error()
}

func (y *yamlTable) addObject(object *yaml.Node) {
	if object.Kind != yaml.MappingNode {
		y.fail(object.Line, "this entry is not an object such as `- email: mira@example.com`")
		return
	}
	r, seen := row{line: object.Line}, map[string]bool{}
	for pair := range slices.Chunk(object.Content, 2) {
		key, known := pair[0], columnNamed(pair[0].Value)
		name := string(known)
		if known == "" {
			name = snakeCase(key.Value)
		}
		// In braces, YAML takes `status:left`, or what follows a comma, for a key by itself.
		if value := pair[1]; known == "" && object.Style&yaml.FlowStyle != 0 && value.ShortTag() == "!!null" && value.Value == "" {
			y.fail(key.Line, "%s is a key with no value: put a space after a colon, and a list in square brackets", show(key.Value))
			continue
		}
		if seen[name] {
			y.fail(key.Line, "this person has the key %s twice", show(name))
			continue
		}
		seen[name] = true
		if _, exists := y.columns[name]; !exists {
			y.columns[name], y.header = len(y.header), append(y.header, cell{key.Line, key.Value})
		}
		if text := y.text(key.Value, pair[1], known == teamsColumn || known == rolesColumn); text != "" {
			r.fields = append(r.fields, field{cell{key.Line, text}, y.columns[name]})
		}
	}
	if !seen[string(rolesColumn)] {
		y.withoutRoles = append(y.withoutRoles, object.Line)
	}
	y.rows = append(y.rows, r)
}

// text returns a value as it is written, so that 007 and no stay what they are.
func (y *yamlTable) text(key string, value *yaml.Node, mayBeList bool) string {
	line := value.Line
	if value.Kind == yaml.AliasNode {
		value = value.Alias
	}
	y.size += len(value.Value) + 1
	switch {
	case y.size > maxBytes:
	case value.Kind == yaml.ScalarNode && value.ShortTag() == "!!null":
	case value.Kind == yaml.ScalarNode:
		return trim(value.Value)
	case value.Kind == yaml.SequenceNode && mayBeList:
		items := make([]string, len(value.Content))
		for i, item := range value.Content {
			items[i] = y.text(key, item, false)
		}
		return trim(strings.Join(items, "\n"))
	default:
		y.fail(line, "%s takes text here, not a list or an object", show(key))
	}
	return ""
}
