<?php
// Helpers for seed.php.

function demo_blocks(string ...$paragraphs): string
{
    $block = fn ($text) => "<!-- wp:paragraph -->\n<p>$text</p>\n<!-- /wp:paragraph -->";
    return implode("\n\n", array_map($block, $paragraphs));
}

function demo_days_ago(int $days): string
{
    return wp_date('Y-m-d 09:30:00', time() - $days * DAY_IN_SECONDS);
}

function demo_checked($result)
{
    if (is_wp_error($result)) throw new RuntimeException($result->get_error_message());
    return $result;
}

function demo_post(string $type, string $title, array $paragraphs, array $more = []): int
{
    $post = ['post_type' => $type, 'post_title' => $title, 'post_content' => demo_blocks(...$paragraphs)];
    $defaults = ['post_status' => 'publish', 'post_date' => demo_days_ago(400)];
    return demo_checked(wp_insert_post(wp_slash($post + $more + $defaults), true));
}

function demo_term(string $taxonomy, string $name, int $parent = 0): int
{
    static $ids = [];
    return $ids["$taxonomy $name"] ??= demo_checked(wp_insert_term($name, $taxonomy, ['parent' => $parent]))['term_id'];
}

function demo_user(string $name, string $role): int
{
    $login = sanitize_title($name);
    $account = ['user_login' => $login, 'user_email' => "$login@example.com", 'user_pass' => wp_generate_password()];
    return demo_checked(wp_insert_user($account + ['display_name' => $name, 'role' => $role]));
}

/** Draws hills under a sun, in a colour of its own, and adds the picture to the media library. */
function demo_picture(string $title, array $rgb): int
{
    $image = imagecreate(480, 270);
    imagecolorallocate($image, 250, 244, 228);
    imagefilledellipse($image, 370, 70, 64, 64, imagecolorallocate($image, 244, 196, 92));
    foreach ([[110, 290, 1.0], [400, 320, 0.8], [200, 370, 0.6]] as [$x, $y, $shade]) {
        $colour = imagecolorallocate($image, ...array_map(fn ($value) => (int) ($value * $shade), $rgb));
        imagefilledellipse($image, $x, $y, 560, 300, $colour);
    }
    $uploads = wp_upload_dir();
    $file = $uploads['path'] . '/' . sanitize_title($title) . '.png';
    imagepng($image, $file);
    $attachment = ['post_title' => $title, 'post_mime_type' => 'image/png', 'post_date' => demo_days_ago(400)];
    $id = demo_checked(wp_insert_attachment($attachment, $file, 0, true));
    wp_update_attachment_metadata($id, ['width' => 480, 'height' => 270, 'file' => _wp_relative_upload_path($file), 'sizes' => []]);
    update_post_meta($id, '_wp_attachment_image_alt', 'Three hills under a low sun');
    return $id;
}
