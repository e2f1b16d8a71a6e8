*NODE
{{for nodes}}
{{id}}, {{x}}, {{y}}, {{z}}
{{end}}
*ELEMENT
{{for cells}}
{{id}}, {{join(", ", nodes)}}
{{end}}
