// The GLSL that lights a material on a plane or a sphere.

export const VERTEX = `#version 300 es
void main() {
  gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0);
}`;

export const ONE_TILE = "#define look(map, place) texture(map, place)";

/** @param {string} shader The tile set's own. */
export const tileSet = (shader) =>
  `${shader}\n#define look(map, place) tileset_texture(map, place, 7u)`;

/** @param {string} lookup Defines `look`, which reads a map at a place counted in tiles. */
export const fragment = (lookup) => `#version 300 es
precision highp float;
precision highp int;
uniform sampler2D albedo, normal, roughness, occlusion;
uniform vec4 view;    // the scene's point at the first pixel, and the step to the next
uniform vec2 tile;    // one tile's size in the scene
uniform vec3 light;   // the way to it, with y up
uniform vec2 finish;  // a factor for the relief, and a term for the roughness
uniform float radius; // the sphere's, or 0 for the plane
out vec4 color;
${lookup}

const float PI = 3.14159265, GAMMA = 2.2, SUN = 1.05, SKY = 0.12;

// Trowbridge and Reitz's distribution, with Schlick's Fresnel term for a dielectric.
float shine(vec3 n, float rough) {
  vec3 between = normalize(light + vec3(0, 0, 1));
  float a2 = pow(rough, 4.0), facing = max(dot(n, between), 0.0);
  float spread = a2 / (PI * pow(facing * facing * (a2 - 1.0) + 1.0, 2.0));
  float fresnel = 0.04 + 0.96 * pow(1.0 - between.z, 5.0);
  return PI * spread * fresnel / max(4.0 * between.z * between.z, 0.1);
}

void main() {
  vec2 point = view.xy + gl_FragCoord.xy * view.zw;
  vec3 base = vec3(0, 0, 1);
  float cover = 1.0;
  if (radius > 0.0) {
    float out_by = length(point) / radius;
    cover = clamp((1.0 - out_by) * radius / view.z, 0.0, 1.0);
    out_by = clamp(out_by, 1e-5, 0.9999);
    base = vec3(vec2(point.x, -point.y) / radius, sqrt(1.0 - out_by * out_by));
    point *= asin(out_by) / out_by; // distances along the surface, so no pole is in view
  }
  vec2 place = point / tile;
  vec3 bump = look(normal, place).xyz * 2.0 - 1.0;
  bump = vec3(bump.xy * finish.x, max(bump.z, 0.05));
  vec3 axis = base + vec3(0, 0, 1), mirrored = bump * vec3(-1, -1, 1);
  vec3 n = normalize(axis * dot(axis, mirrored) / axis.z - mirrored);

  vec3 paint = pow(look(albedo, place).rgb, vec3(GAMMA));
  float rough = clamp(look(roughness, place).r + finish.y, 0.08, 1.0);
  float open = look(occlusion, place).r;
  float lit = max(dot(n, light), 0.0) * smoothstep(-0.1, 0.15, dot(base, light));
  vec3 seen = SUN * lit * (paint * mix(open, 1.0, 0.6) + shine(n, rough)) + SKY * open * paint;
  color = vec4(pow(min(seen, 1.0), vec3(1.0 / GAMMA)), 1) * cover;
}`;
