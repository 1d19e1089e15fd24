<?php
/** Gives a new site its settings and passwords. Returns the administrator's application password. */
function demo_configure(string $admin_password): string
{
    global $wp_rewrite;
    wp_set_password($admin_password, 1);
    wp_update_user(['ID' => 1, 'display_name' => 'Administrator', 'user_url' => '']);
    // Not UTC, so that a mix-up of local time and GMT shows.
    update_option('timezone_string', 'America/New_York');
    update_option('show_avatars', 0);
    $wp_rewrite->set_permalink_structure('/%postname%/');
    delete_option('rewrite_rules');
    [$password] = WP_Application_Passwords::create_new_application_password(1, ['name' => 'wpmirror']);
    return WP_Application_Passwords::chunk_password($password);
}
