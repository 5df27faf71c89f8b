package main

import (
	"bytes"
	"encoding/json"
	"os"
	"slices"
	"strings"
)

// notebook is a file in Jupyter's format 4.
type notebook struct {
	Cells    []cell          `json:"cells"`
	Metadata json.RawMessage `json:"metadata"`
	Major    int             `json:"nbformat"`
	Minor    int             `json:"nbformat_minor"`
}

type cell struct {
	Type     string          `json:"cell_type"`
	Count    int             `json:"execution_count,omitzero"`
	ID       string          `json:"id,omitzero"`
	Metadata json.RawMessage `json:"metadata"`
	Outputs  []output        `json:"outputs,omitzero"`
	Source   []string        `json:"source"`
}

func (c cell) code() string { return strings.Join(c.Source, "") }

type output struct {
	Data     *display       `json:"data,omitzero"`
	Count    int            `json:"execution_count,omitzero"`
	Metadata map[string]any `json:"metadata,omitzero"`
	Name     string         `json:"name,omitzero"`
	Type     string         `json:"output_type"`
	Text     []string       `json:"text,omitzero"`
}

type display struct {
	PNG  []byte   `json:"image/png,omitzero"`
	Text []string `json:"text/plain,omitzero"`
}

func lines(text string) []string { return slices.Collect(strings.Lines(text)) }

// describe gives the text of outputs, and a word for each picture.
func describe(outputs []output) (text string) {
	for _, o := range outputs {
		switch text += strings.Join(o.Text, ""); {
		case o.Data != nil && o.Data.PNG != nil:
			text += "[a picture]"
		case o.Data != nil:
			text += strings.Join(o.Data.Text, "")
		}
	}
	return text
}

func load(path string) (book *notebook, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	book = &notebook{}
	return book, json.Unmarshal(data, book)
}

func (n *notebook) save(path string) error {
	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	encoder.SetIndent("", " ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(n); err != nil {
		return err
	}
	return os.WriteFile(path, data.Bytes(), 0o644)
}
