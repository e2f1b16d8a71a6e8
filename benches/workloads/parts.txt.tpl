== {{title}} ==
{{for parts}}
{{if mass > 75}}
heavy {{id}} "{{name}}": {{if shape.Disc}}disc(r={{shape.Disc}}){{else if shape.Plate}}plate({{shape.Plate.width}} x {{shape.Plate.height}}){{else}}point{{end}} mass={{mass}}
{{else}}
part {{id}} "{{name}}": {{if shape.Disc}}disc(r={{shape.Disc}}){{else if shape.Plate}}plate({{shape.Plate.width}} x {{shape.Plate.height}}){{else}}point{{end}} holes=[{{join(", ", holes)}}]{{if note}} # {{note}}{{end}}
{{end}}
{{end}}
