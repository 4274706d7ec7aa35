"""The ground floor: graphs, sets of vertices, LP solutions, clusterings and their costs."""
