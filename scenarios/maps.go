package scenarios

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/rosmap"
)

// LoadMap reads a map in the format of ROS's map_server, given the path of its YAML file.
func LoadMap(path string) (*costs.Map, error) { return rosmap.Load(path, input.ReadFile) }

// locate makes a path of the scenario absolute, so that the resolved scenario works from any folder.
// It returns how to read that file, and those beside it.
func (t *Task) locate(path *string) (read func(path string, limit int64) ([]byte, error)) {
	*path = input.Beside(t.doc.File, *path)
	return func(path string, limit int64) ([]byte, error) {
		data, err := input.ReadFile(path, limit)
		t.sources = append(t.sources, fmt.Sprintf("%x", sha256.Sum256(data)))
		return data, err
	}
}

func (t *Task) loadMap(field string, path *string) (*costs.Map, error) {
	read := t.locate(path)
	m, err := rosmap.Load(*path, read)
	if _, located := errors.AsType[*InputError](err); err != nil && !located {
		return nil, t.doc.Errorf(field, "%w", err)
	}
	return m, err
}

func (t *Task) loadMaps(w *world) error {
	keys := &t.file.World
	if keys.Costmap != "" {
		m, err := t.loadMap("world.costmap", &keys.Costmap)
		if err != nil {
			return err
		}
		if w.costmap, err = costs.NewCostmap(m); err != nil {
			return err
		}
	}
	if keys.Map == "" {
		return nil
	}
	m, err := t.loadMap("world.map", &keys.Map)
	if err != nil {
		return err
	}
	if keys.Unknown = cmp.Or(keys.Unknown, "blocked"); keys.Unknown == "free" {
		for i, cell := range m.Cells {
			m.Cells[i] = max(cell, 0)
		}
	}
	return w.solids.SetMap(m, w.radius)
}
