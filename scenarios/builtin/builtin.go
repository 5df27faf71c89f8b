// Package builtin holds the files of the built-in scenarios. Package scenarios lists and loads them.
package builtin

import "embed"

// Files has a YAML file for each scenario, and under files/ the maps and robots that they name.
//
//go:embed *.yaml files
var Files embed.FS
