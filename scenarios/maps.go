package scenarios

import (
	"cmp"
	"errors"
	"path/filepath"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/rosmap"
)

// LoadMap reads a map in the format of ROS's map_server, given the path of its YAML file.
func LoadMap(path string) (*costs.Map, error) { return rosmap.Load(path) }

// locate makes a path of the scenario absolute, so that the resolved scenario works from any folder.
func (t *Task) locate(path *string) {
	if !filepath.IsAbs(*path) {
		*path = filepath.Join(t.folder, *path)
	}
	if absolute, err := filepath.Abs(*path); err == nil {
		*path = absolute
	}
}

func (t *Task) loadMap(field string, path *string) (*costs.Map, error) {
	t.locate(path)
	m, err := LoadMap(*path)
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
	return w.solids.SetMap(m)
}
